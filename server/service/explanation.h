#pragma once

#include <list>

#include "genepool/v1/optimizer.pb.h"
#include "server/service/analyst.h"

namespace genepool {

// The latest explanations, so that each is computed once for all who ask. It is for the analyst's
// thread.
class Explanations {
 public:
  const v1::Explanation* Find(const std::string& version) const;
  void Add(std::string version, const v1::Explanation& explanation);

 private:
  std::list<std::pair<std::string, v1::Explanation>> latest_;
};

// Both must live until it has run.
std::unique_ptr<Analysis> Explaining(Explanations& known, v1::Explanation& response);

}  // namespace genepool
