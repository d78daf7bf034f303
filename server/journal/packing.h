#pragma once

#include <bit>
#include <cstring>
#include <span>
#include <string>

// Arrays of numbers as the protocol and the store hold them.
namespace genepool {

static_assert(std::endian::native == std::endian::little);

// What a reply may hold: gRPC's default limit, less room for its envelope.
inline constexpr int64_t kReplyBytes = (4 << 20) - (64 << 10);

template <typename T>
void AppendPacked(std::span<T> values, std::string& bytes) {
  bytes.append(reinterpret_cast<const char*>(values.data()), values.size_bytes());
}

inline void AppendPacked(int64_t value, std::string& bytes) {
  AppendPacked(std::span(&value, 1), bytes);
}

// `bytes` must be as long as `values`.
template <typename T>
void Unpack(const std::string& bytes, std::span<T> values) {
  if (!values.empty()) std::memcpy(values.data(), bytes.data(), values.size_bytes());
}

}  // namespace genepool
