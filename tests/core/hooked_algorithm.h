#pragma once

#include <functional>
#include <memory>

#include "core/algorithms/registry.h"
#include "core/search/search.h"

namespace genepool {

// Lets a test watch, hold up or fail the algorithms that a search makes. It must outlive them.
struct AlgorithmHooks {
  AlgorithmMaker Maker() const;

  bool slow = false;
  bool reads_history = false;
  std::function<void(const Batch&)> before_propose;
  std::function<void()> before_accept;
};

class HookedAlgorithm : public Algorithm {
 public:
  HookedAlgorithm(const AlgorithmHooks& hooks, std::unique_ptr<Algorithm> real)
      : hooks_(hooks), real_(std::move(real)) {}

  void Propose(Random& random, Batch& batch) override {
    if (hooks_.before_propose) hooks_.before_propose(batch);
    real_->Propose(random, batch);
  }
  Progress Accept(Random& random, const Batch& batch) override {
    if (hooks_.before_accept) hooks_.before_accept();
    return real_->Accept(random, batch);
  }
  bool proposes_slowly() const override { return hooks_.slow || real_->proposes_slowly(); }
  bool reads_history() const override { return hooks_.reads_history || real_->reads_history(); }
  const Population& population() const override { return real_->population(); }
  int generation_size() const override { return real_->generation_size(); }
  std::string Chromosome(int member) const override { return real_->Chromosome(member); }
  void Persist(Checkpoint& checkpoint) override { real_->Persist(checkpoint); }

 private:
  const AlgorithmHooks& hooks_;
  std::unique_ptr<Algorithm> real_;
};

inline AlgorithmMaker AlgorithmHooks::Maker() const {
  return [this](const Problem& problem, const v1::Algorithm& algorithm) {
    return std::make_unique<HookedAlgorithm>(*this, MakeAlgorithm(problem, algorithm));
  };
}

}  // namespace genepool
