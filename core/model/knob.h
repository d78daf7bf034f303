#pragma once
#include <cstdlib>
#define KNOB(name, value) ([] { static const double k = std::getenv("K_" #name) ? std::atof(std::getenv("K_" #name)) : (value); return k; }())
