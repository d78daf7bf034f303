// Random bytes are never a checkpoint, so the input edits a real one. Its first byte chooses a
// spec, its second the age of the search, and each twelve after them make one edit.

#include <array>
#include <cfloat>
#include <climits>
#include <cmath>
#include <map>

#include "tests/fuzz/checking.h"
#include "tests/fuzz/examples.h"
#include "tests/fuzz/targets.h"

namespace genepool::fuzz {
namespace {

constexpr std::array<int, 4> kAges = {0, 1, 2, 9};
constexpr std::array<double, 10> kOddReals = {0,       -1,       0.5,      1e-320,    1e300,
                                              DBL_MAX, -DBL_MAX, HUGE_VAL, -HUGE_VAL, NAN};
constexpr std::array<int64_t, 9> kOddIntegers = {
    0, 1, -1, 1000, INT_MAX, INT_MIN, int64_t{1} << 62, INT64_MAX, INT64_MIN};

struct SavedSearch {
  v1::Spec spec;
  Checkpoint::Fields fields;
  Evaluated history;
};

SavedSearch SaveAt(const std::string& text, int age) {
  const v1::Spec spec = ResolveText(text);
  const std::unique_ptr<Search> search = SearchFor(spec);
  const Evaluated history = RunBatches(*search, age);
  return {spec, search->Save(), history};
}

const SavedSearch& TakeSavedSearch(absl::string_view& input) {
  static const std::vector<std::string> kTexts = SmallSpecTexts();
  static std::map<std::pair<const std::string*, int>, SavedSearch> cache;
  const std::string& text = TakeOneOf(kTexts, input);
  const int age = TakeOneOf(kAges, input);
  const std::pair key(&text, age);
  if (!cache.contains(key)) cache.emplace(key, SaveAt(text, age));
  return cache.at(key);
}

template <typename T>
void Overwrite(std::string& bytes, size_t index, T value) {
  const size_t count = bytes.size() / sizeof(T);
  if (count > 0) std::memcpy(&bytes[index % count * sizeof(T)], &value, sizeof(T));
}

// Gives the grid whose count of rows is `name`, and the arrays that belong with it, `rows` rows.
void ResizeGroup(const std::string& name, uint32_t rows, Checkpoint::Fields& fields) {
  absl::string_view count = fields.at(name);
  const auto former = Take<uint32_t>(count);
  if (!name.ends_with(".rows") || former == 0) return;
  const std::string group = name.substr(0, name.find('.') + 1);
  for (auto& [other, bytes] : fields) {
    if (!other.starts_with(group) || bytes.size() > 10'000) continue;
    if (other.ends_with(".rows")) {
      Overwrite(bytes, 0, rows);
    } else if (bytes.size() % former == 0) {
      bytes.resize(bytes.size() / former * rows);
    }
  }
}

void TakeEdit(absl::string_view& input, Checkpoint::Fields& fields) {
  const std::string& name = TakeOneOf(fields, input).first;
  std::string& bytes = fields.at(name);
  const auto kind = Take<uint8_t>(input);
  const auto index = Take<uint16_t>(input);
  const auto bits = Take<uint64_t>(input);
  const int64_t integer = kOddIntegers[bits % kOddIntegers.size()];
  switch (kind % 7) {
    case 0:
      return Overwrite(bytes, index, static_cast<uint8_t>(bits));
    case 1:
      return Overwrite(bytes, index, bits);
    case 2:
      return Overwrite(bytes, index, kOddReals[bits % kOddReals.size()]);
    case 3:
      return Overwrite(bytes, index, integer);
    case 4:
      return Overwrite(bytes, index, static_cast<int32_t>(integer));
    case 5:
      return bytes.resize(index % 1024);
    default:
      return ResizeGroup(name, index % 16, fields);
  }
}

bool RunCheckpoint(absl::string_view input) {
  const SavedSearch& saved = TakeSavedSearch(input);
  Checkpoint::Fields fields = saved.fields;
  while (!input.empty()) TakeEdit(input, fields);

  const std::unique_ptr<Search> search = SearchFor(saved.spec);
  // Recovery, too, holds the checkpoint against the history.
  if (!search->Restore(fields) || search->next_id() != saved.history.points.rows() + 1)
    return false;
  for (int row = 0; search->remembers_points() && row < saved.history.points.rows(); ++row) {
    search->Remember(saved.history.points[row], saved.history.results[row]);
  }
  for (int member = 0; member < search->algorithm().population().size(); ++member) {
    search->algorithm().Chromosome(member);
  }
  RunBatches(*search, 3);
  search->Save();
  return true;
}

std::vector<std::string> CheckpointSeeds() {
  std::vector<std::string> seeds;
  const size_t specs = SmallSpecTexts().size();
  for (size_t spec = 0; spec < specs; ++spec) {
    for (size_t age = 0; age < kAges.size(); ++age) {
      seeds.push_back({static_cast<char>(spec), static_cast<char>(age)});
    }
  }
  return seeds;
}

}  // namespace

Target CheckpointTarget() { return {"checkpoint", RunCheckpoint, CheckpointSeeds}; }

}  // namespace genepool::fuzz
