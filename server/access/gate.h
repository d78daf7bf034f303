#pragma once

#include <memory>
#include <string>

#include "absl/status/status.h"
#include "base/mutex.h"
#include "server/access/tokens.h"

namespace genepool {

// What a call shows of its sender.
struct Caller {
  absl::string_view authorization;  // The header's value.
  bool has_certificate = false;     // One that the client CA has signed.
};

// The one check of who may do what. Thread-safe.
class Gate {
 public:
  // Without a token file, whoever gets in is an admin. With one, nobody does before ReadTokens.
  Gate(std::string token_file, bool needs_certificate)
      : token_file_(std::move(token_file)), needs_certificate_(needs_certificate) {}

  // After an error the former tokens stay in force.
  absl::Status ReadTokens();

  // Whether Check can refuse anyone.
  bool guards() const { return needs_certificate_ || has_tokens(); }
  bool has_tokens() const { return !token_file_.empty(); }
  bool needs_certificate() const { return needs_certificate_; }

  // UNAUTHENTICATED or PERMISSION_DENIED unless `caller` has the role that `action` needs.
  absl::Status Check(const Caller& caller, Role needed, absl::string_view action) const;

 private:
  const std::string token_file_;
  const bool needs_certificate_;
  mutable Mutex mutex_;
  Tokens tokens_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace genepool
