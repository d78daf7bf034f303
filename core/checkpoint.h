#pragma once

#include <cstring>
#include <map>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "core/grid.h"

namespace genepool {

struct Population;

// Saves or restores state as named arrays, so that one method of a class serves both ways.
// A release that changes what a field means must rename it. Restoring then fails, and the session
// rebuilds its state from its history.
class Checkpoint {
 public:
  using Fields = std::map<std::string, std::string>;
  enum class Direction : uint8_t { kSave, kRestore };

  Checkpoint(Direction direction, Fields& fields) : direction_(direction), fields_(fields) {}

  bool restoring() const { return direction_ == Direction::kRestore; }
  bool ok() const { return ok_; }

  // Whether to save or restore a field that only some checkpoints have.
  bool Includes(const std::string& name, bool worth_saving) const {
    return restoring() ? fields_.contains(name) : worth_saving;
  }

  // Rejects restored state that makes no sense.
  void Require(bool holds) { ok_ = ok_ && holds; }

  // The populations that were restored, for the search to hold against its space and ids.
  std::vector<const Population*>& populations() { return populations_; }

  template <typename T>
  requires std::is_trivially_copyable_v<T>
  void Field(const std::string& name, T& value) { Array(name, std::span<T>(&value, 1)); }

  // A number from 0 to `most`.
  template <typename Int>
  void Counter(const std::string& name, Int& value, int64_t most = int64_t{1} << 62) {
    Field(name, value);
    Require(value >= 0 && value <= most);
  }

  void Field(const std::string& name, bool& value) {
    uint8_t byte = value ? 1 : 0;
    Field(name, byte);
    value = byte != 0;
  }

  template <typename T>
  void Field(const std::string& name, std::vector<T>& values) {
    if (restoring()) values.resize(SizeOf(name) / sizeof(T));
    Array(name, std::span<T>(values));
  }

  // The grid must have its number of columns already.
  template <typename T>
  void Field(const std::string& name, Grid<T>& grid) {
    auto rows = static_cast<uint32_t>(grid.rows());
    Field(name + ".rows", rows);
    if (restoring()) Require(SizeOf(name) == sizeof(T) * rows * grid.columns());
    if (!ok_) return;
    grid.Resize(rows);
    Array(name, grid.cells());
  }

  // An array whose length is fixed.
  template <typename T>
  void Array(const std::string& name, std::span<T> values) {
    static_assert(std::is_trivially_copyable_v<T>);
    Require(!restoring() || fields_.contains(name));
    std::string& bytes = fields_[name];
    if (!restoring()) bytes.resize(values.size_bytes());
    Require(bytes.size() == values.size_bytes());
    if (!ok_ || values.empty()) return;
    if (restoring()) {
      std::memcpy(values.data(), bytes.data(), bytes.size());
    } else {
      std::memcpy(bytes.data(), values.data(), bytes.size());
    }
  }

 private:
  size_t SizeOf(const std::string& name) const {
    const auto found = fields_.find(name);
    return found == fields_.end() ? 0 : found->second.size();
  }

  Direction direction_;
  Fields& fields_;
  bool ok_ = true;
  std::vector<const Population*> populations_;
};

}  // namespace genepool
