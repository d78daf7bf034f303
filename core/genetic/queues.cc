#include "core/genetic/queues.h"

#include "core/operators/crossover.h"
#include "core/operators/mutation.h"
#include "core/simd/kernels.h"

namespace genepool {
namespace {

enum QueueRow : uint8_t { kLower, kUpper, kFirst, kU1, kSecond, kU2, kU3, kQueueRows };

}  // namespace

SbxQueue::SbxQueue(const Space& space, const v1::Sbx& options)
    : space_(space),
      options_(options),
      chances_(space.genes()),
      sites_(space.genes()),
      numbers_(kQueueRows, std::max<int>(simd::kBlock, space.genes())),
      places_(2, numbers_.columns()) {}

// It does not branch on the draws, which cannot be predicted.
std::span<const int> SbxQueue::ChooseSites(Random& random, size_t genes) {
  random.FillUniform(Row(chances_).first(genes));
  const double probability = options_.gene_probability();
  size_t count = 0;
  for (int gene = 0; gene < genes; ++gene) {
    sites_[count] = gene;
    count += chances_[gene] < probability ? 1 : 0;
  }
  return std::span(sites_).first(count);
}

void SbxQueue::Add(Random& random, Row a, Row b) {
  const std::span<const int> sites = ChooseSites(random, a.size());
  if (options_.exchange() > 0 && random.Chance(options_.exchange())) {
    for (const int gene : sites) std::swap(a[gene], b[gene]);
    return;
  }
  if (size_ + sites.size() > numbers_.columns()) Flush();
  const auto added = [&](QueueRow row) { return numbers_[row].subspan(size_, sites.size()); };
  for (size_t i = 0; i < sites.size(); ++i) {
    const int gene = sites[i];
    added(kLower)[i] = space_.lower()[gene];
    added(kUpper)[i] = space_.upper()[gene];
    added(kFirst)[i] = a[gene];
    added(kSecond)[i] = b[gene];
    places_[0][size_ + i] = &a[gene];
    places_[1][size_ + i] = &b[gene];
  }
  random.FillUniform(added(kU1));
  if (options_.bounded()) {
    random.FillUniform(added(kU2));
    random.FillUniform(added(kU3));
  }
  size_ += sites.size();
}

void SbxQueue::Flush() {
  const auto all = [&](QueueRow row) { return numbers_[row].first(size_); };
  const Box box{all(kLower), all(kUpper)};
  if (options_.bounded()) {
    BoundedSbx(options_.eta(), box, {all(kU1), all(kU2), all(kU3)}, all(kFirst), all(kSecond));
  } else {
    Sbx(options_.eta(), box, all(kU1), all(kFirst), all(kSecond));
  }
  for (size_t i = 0; i < size_; ++i) {
    *places_[0][i] = numbers_[kFirst][i];
    *places_[1][i] = numbers_[kSecond][i];
  }
  size_ = 0;
}

PolynomialQueue::PolynomialQueue(double eta)
    : eta_(eta), numbers_(kU1 + 1, simd::kBlock), places_(simd::kBlock) {}

void PolynomialQueue::Add(const Axis& axis, double r, double& gene) {
  if (size_ == places_.size()) Flush();
  numbers_[kLower][size_] = axis.lower();
  numbers_[kUpper][size_] = axis.upper();
  numbers_[kFirst][size_] = gene;
  numbers_[kU1][size_] = r;
  places_[size_++] = &gene;
}

void PolynomialQueue::Flush() {
  const auto all = [&](QueueRow row) { return numbers_[row].first(size_); };
  PolynomialMutation(eta_, {all(kLower), all(kUpper)}, all(kU1), all(kFirst));
  for (size_t i = 0; i < size_; ++i) *places_[i] = numbers_[kFirst][i];
  size_ = 0;
}

}  // namespace genepool
