#pragma once

#include <memory>

#include "core/algorithms/algorithm.h"
#include "core/problem.h"

namespace genepool {

// The asynchronous form of a method. Each batch is one point, and calls come in any order: Propose
// never waits for a result, and Accept takes any point, even one that this object did not propose.
class Steady : public Algorithm {
 public:
  Progress Accept(Random& random, const Batch& point) final;
  int generation_size() const final { return size_; }
  void Persist(Checkpoint& checkpoint) final;

 protected:
  explicit Steady(int size) : size_(size) {}

  virtual void Absorb(Random& random, const Batch& point) = 0;
  virtual void EndGeneration() {}
  virtual void PersistState(Checkpoint& checkpoint) = 0;

  // Members take turns by id, so a result finds its member without a record of who proposed it.
  // Repeated measurements take every so many ids, so then the order shifts with each round.
  int MemberOf(const Problem& problem, int64_t id) const {
    return static_cast<int>((id - 1 + (problem.remeasures ? (id - 1) / size_ : 0)) % size_);
  }
  bool IsFull(const Population& population) const { return population.size() == size_; }
  // For a population that grows to its size one member at a time.
  void PersistGrowing(const std::string& name, Population& population,
                      Checkpoint& checkpoint) const;

 private:
  int size_;
  int absorbed_ = 0;  // In this generation.
};

// How many results a population of `size` takes in at once: one, or a hundredth of a large one, so
// that a generation costs a bounded number of sortings.
inline int IntakeOf(int size) { return (size + 99) / 100; }
// How many children are bred at once: whole pairs, for crossover.
inline int BroodOf(int size) { return (IntakeOf(size) + 1) / 2 * 2; }

// The asynchronous form of a lockstep method that can accept any points, whatever it proposed. Its
// batches are handed out point by point. It gets `size` results at first, then `intake` at a time.
class PointByPoint : public Steady {
 public:
  PointByPoint(const Problem& problem, std::unique_ptr<Algorithm> method, int size, int intake);

  void Propose(Random& random, Batch& point) override;
  const Population& population() const override { return method_->population(); }
  bool starts_from_seeds() const override { return method_->starts_from_seeds(); }
  std::string Chromosome(int member) const override { return method_->Chromosome(member); }

 protected:
  // How many results the method takes next.
  virtual int Awaited() const { return population().size() == 0 ? generation_size() : intake_; }
  void Absorb(Random& random, const Batch& point) override;
  void PersistState(Checkpoint& checkpoint) override;
  Algorithm& method() const { return *method_; }

 private:
  std::unique_ptr<Algorithm> method_;
  int intake_;
  Batch ready_;    // Made, but not handed out yet.
  Batch arrived_;  // Results that the method has not seen yet.
};

template <typename T, typename Options>
std::unique_ptr<Algorithm> MakePointByPoint(const Problem& problem, const Options& options,
                                            int intake) {
  return std::make_unique<PointByPoint>(problem, std::make_unique<T>(problem, options),
                                        options.population(), intake);
}

}  // namespace genepool
