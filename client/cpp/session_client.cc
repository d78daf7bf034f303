#include "genepool/session_client.h"

#include <algorithm>
#include <bit>
#include <iterator>
#include <utility>

#include "base/status_macros.h"
#include "format/duration.h"

namespace genepool {
namespace {

static_assert(std::endian::native == std::endian::little, "packed numbers are little-endian");

constexpr absl::Duration kReleaseTimeout = absl::Seconds(2);

template <typename Number>
std::string ToBytes(std::span<const Number> numbers) {
  return {reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()};
}

template <typename Number>
std::vector<Number> FromBytes(const std::string& bytes) {
  std::vector<Number> numbers(bytes.size() / sizeof(Number));
  std::copy_n(bytes.data(), numbers.size() * sizeof(Number),
              reinterpret_cast<char*>(numbers.data()));
  return numbers;
}

v1::AskRequest NewAsk(const v1::Session& session, const AskOptions& options, bool packed) {
  auto ask = RequestFor<v1::AskRequest>(session);
  ask.set_count(options.count);
  ask.set_round(options.round);
  ask.set_jobs(options.jobs);
  if (options.wait) *ask.mutable_wait() = ToProto(*options.wait);
  if (options.lease) *ask.mutable_lease() = ToProto(*options.lease);
  ask.set_request_id(NewRequestId());
  ask.set_packed(packed);
  return ask;
}

v1::TellRequest NamedTell(const v1::Session& session, const std::string& worker,
                          std::span<const v1::Result> results) {
  auto tell = RequestFor<v1::TellRequest>(session);
  tell.set_worker(worker);
  tell.mutable_results()->Add(results.begin(), results.end());
  return tell;
}

v1::TellRequest PackedTell(const v1::Session& session, const std::string& worker,
                           std::span<const int64_t> ids, std::span<const double> results,
                           std::span<const double> metrics) {
  auto tell = RequestFor<v1::TellRequest>(session);
  tell.set_worker(worker);
  tell.mutable_packed()->set_ids(ToBytes(ids));
  tell.mutable_packed()->set_values(ToBytes(results));
  if (!metrics.empty()) tell.mutable_packed()->set_metrics(ToBytes(metrics));
  return tell;
}

absl::StatusOr<v1::AskResponse> NextOf(absl::StatusOr<v1::TellResponse> told) {
  RETURN_IF_ERROR(told.status());
  return std::move(*told->mutable_next());
}

absl::StatusOr<NamedBatch> ToNamedBatch(absl::StatusOr<v1::AskResponse> reply) {
  RETURN_IF_ERROR(reply.status());
  NamedBatch batch{
      .lease_id = reply->lease_id(), .state = reply->state(), .advice = reply->advice()};
  std::ranges::move(*reply->mutable_candidates(), std::back_inserter(batch.candidates));
  return batch;
}

absl::StatusOr<PackedBatch> ToPackedBatch(const absl::StatusOr<v1::AskResponse>& reply) {
  RETURN_IF_ERROR(reply.status());
  PackedBatch batch{.ids = FromBytes<int64_t>(reply->packed().ids()),
                    .values = FromBytes<double>(reply->packed().values()),
                    .width = static_cast<size_t>(reply->packed().width()),
                    .lease_id = reply->lease_id(),
                    .state = reply->state(),
                    .advice = reply->advice(),
                    .inactive = FromBytes<uint8_t>(reply->packed().inactive()),
                    .cutoffs = FromBytes<double>(reply->packed().cutoffs())};
  if (batch.values.size() != batch.ids.size() * batch.width) {
    return absl::InternalError("the server's packed values do not match its ids");
  }
  return batch;
}

}  // namespace

SessionClient::SessionClient(Client client, v1::Session session, std::string worker)
    : client_(std::move(client)), session_(std::move(session)), worker_(std::move(worker)) {}

absl::StatusOr<NamedBatch> SessionClient::Ask(const AskOptions& options) const {
  return ToNamedBatch(Exchange(std::nullopt, options, /*packed=*/false));
}

absl::StatusOr<v1::TellResponse> SessionClient::Tell(std::span<const v1::Result> results) const {
  return client_.Tell(NamedTell(session_, worker_, results));
}

absl::StatusOr<NamedBatch> SessionClient::TellAndAsk(std::span<const v1::Result> results,
                                                     const AskOptions& options) const {
  return ToNamedBatch(Exchange(NamedTell(session_, worker_, results), options, /*packed=*/false));
}

absl::StatusOr<PackedBatch> SessionClient::AskPacked(const AskOptions& options) const {
  return ToPackedBatch(Exchange(std::nullopt, options, /*packed=*/true));
}

absl::StatusOr<v1::TellResponse> SessionClient::TellPacked(std::span<const int64_t> ids,
                                                           std::span<const double> results,
                                                           std::span<const double> metrics) const {
  return client_.Tell(PackedTell(session_, worker_, ids, results, metrics));
}

absl::StatusOr<PackedBatch> SessionClient::TellAndAskPacked(std::span<const int64_t> ids,
                                                            std::span<const double> results,
                                                            const AskOptions& options,
                                                            std::span<const double> metrics) const {
  return ToPackedBatch(
      Exchange(PackedTell(session_, worker_, ids, results, metrics), options, /*packed=*/true));
}

absl::StatusOr<v1::Session> SessionClient::Get() const {
  return client_.GetSession(RequestFor<v1::GetSessionRequest>(session_));
}

absl::StatusOr<v1::AskResponse> SessionClient::Exchange(std::optional<v1::TellRequest> tell,
                                                        const AskOptions& options,
                                                        bool packed) const {
  const CallOptions call{.stop = options.stop};
  // A retried ask comes back empty if its batch has ended meanwhile; then it takes a new one.
  for (;; tell.reset()) {
    const v1::AskRequest ask = NewAsk(session_, options, packed);
    if (tell) *tell->mutable_next() = ask;
    absl::StatusOr<v1::AskResponse> reply =
        tell ? NextOf(client_.Tell(*std::move(tell), call)) : client_.Ask(ask, call);
    if (absl::IsCancelled(reply.status())) {
      auto release = RequestFor<v1::ReleaseLeaseRequest>(session_);
      release.add_lease_ids(ask.request_id());
      client_.ReleaseLease(release, {.timeout = kReleaseTimeout}).IgnoreError();
    }
    if (!reply.ok() || options.wait || HasEnded(reply->state()) || !reply->candidates().empty() ||
        !reply->packed().ids().empty()) {
      return reply;
    }
  }
}

}  // namespace genepool
