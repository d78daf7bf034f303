#include "dashboard/download.h"

#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "format/csv.h"
#include "format/utf8.h"
#include "genepool/v1/optimizer.pb.h"

namespace genepool {
namespace {

class Download {
 public:
  Download(const MethodCaller& call, const httplib::Request& http, const v1::Session& session,
           httplib::DataSink& sink)
      : call_(call), http_(http), session_(session), sink_(sink) {}

  absl::Status SendHistory() const {
    return SendPages<v1::ListEvaluationsRequest>(&v1::ListEvaluationsResponse::evaluations);
  }

  absl::Status SendFront() const {
    if (session_.has_front()) return SendPages<v1::GetResultRequest>(&v1::GetResultResponse::front);
    return Send(Header() + (session_.has_best() ? CsvRow(session_.best(), session_.spec()) : ""));
  }

  // Only those that had ended when the download began, since a search may outrun it.
  absl::Status SendGenerations() const {
    RETURN_IF_ERROR(Send(CsvLine(GenerationHeadings(session_.has_front()))));
    auto request = NewRequest<v1::WatchSessionRequest>();
    while (request.start_generation() <= session_.generations()) {
      v1::WatchSessionResponse page;
      RETURN_IF_ERROR(call_(http_, request, page));
      if (page.generations().empty()) break;
      std::string lines;
      for (const v1::GenerationStats& stats : page.generations()) {
        lines += CsvLine(GenerationRow(stats, session_.has_front()));
        request.set_start_generation(stats.generation() + 1);
      }
      RETURN_IF_ERROR(Send(lines));
    }
    return absl::OkStatus();
  }

 private:
  using Evaluations = google::protobuf::RepeatedPtrField<v1::Evaluation>;

  // The page asks for the mark, since what it downloads is opened in a spreadsheet.
  std::string Header() const {
    return (http_.has_param("bom") ? kUtf8Mark : "") + CsvHeader(session_.spec());
  }

  template <typename Request>
  Request NewRequest() const {
    Request request;
    request.set_session(session_.name());
    request.set_uid(session_.uid());
    return request;
  }

  template <typename Request, typename Page>
  absl::Status SendPages(const Evaluations& (Page::*rows)() const) const {
    RETURN_IF_ERROR(Send(Header()));
    auto request = NewRequest<Request>();
    do {
      Page page;
      RETURN_IF_ERROR(call_(http_, request, page));
      std::string lines;
      for (const v1::Evaluation& row : (page.*rows)()) lines += CsvRow(row, session_.spec());
      RETURN_IF_ERROR(Send(lines));
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
    return absl::OkStatus();
  }

  absl::Status Send(const std::string& text) const {
    // An empty write would end the reply.
    if (text.empty() || sink_.write(text.data(), text.size())) return absl::OkStatus();
    return absl::CancelledError("the reader has gone");
  }

  const MethodCaller& call_;
  const httplib::Request& http_;
  const v1::Session& session_;
  httplib::DataSink& sink_;
};

// RFC 6266: a plain name for old readers, and the real one with percent escapes.
std::string AttachmentHeader(absl::string_view file_name) {
  std::string plain;
  std::string escaped;
  for (const char byte : file_name) {
    const auto code = static_cast<unsigned char>(byte);
    const bool safe = absl::ascii_isalnum(code) || byte == '-' || byte == '_' || byte == '.';
    plain += safe ? byte : '_';
    escaped += safe ? std::string(1, byte) : absl::StrCat("%", absl::Hex(code, absl::kZeroPad2));
  }
  return absl::StrCat("attachment; filename=\"", plain, "\"; filename*=UTF-8''", escaped);
}

}  // namespace

absl::StatusOr<std::string> SessionParameter(const httplib::Request& http) {
  std::string name = http.get_param_value("session");
  if (!name.empty() && ValidUtf8(name) == name) return name;
  return absl::InvalidArgumentError("name a session in UTF-8, as in ?session=gearbox");
}

absl::Status ReplyDownload(const MethodCaller& call, const httplib::Request& http,
                           httplib::Response& response) {
  const std::string what = http.has_param("what") ? http.get_param_value("what") : "history";
  auto send = &Download::SendHistory;
  if (what == "front") {
    send = &Download::SendFront;
  } else if (what == "generations") {
    send = &Download::SendGenerations;
  } else if (what != "history") {
    return absl::InvalidArgumentError(
        absl::StrCat("what is \"", what, "\", but must be history, front or generations"));
  }
  v1::GetSessionRequest request;
  ASSIGN_OR_RETURN(*request.mutable_session(), SessionParameter(http));
  v1::Session session;
  RETURN_IF_ERROR(call(http, request, session));

  response.set_header("Content-Disposition",
                      AttachmentHeader(absl::StrCat(session.name(), "-", what, ".csv")));
  response.set_chunked_content_provider("text/csv; charset=utf-8",
                                        [call, &http, send, session = std::move(session)](
                                            size_t /*offset*/, httplib::DataSink& sink) {
                                          // Without its last chunk, a reader knows that the file is
                                          // cut short.
                                          if (!(Download(call, http, session, sink).*send)().ok())
                                            return false;
                                          sink.done();
                                          return true;
                                        });
  return absl::OkStatus();
}

}  // namespace genepool
