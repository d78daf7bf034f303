#include "dashboard/single_page.h"

#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "base/sha256.h"
#include "base/status_macros.h"
#include "dashboard/files.h"

namespace genepool {
namespace {

absl::StatusOr<absl::string_view> EmbeddedText(absl::string_view name) {
  for (const EmbeddedFile& file : EmbeddedFiles()) {
    if (file.name == std::string(name)) {
      return absl::string_view(file.content.data(), file.content.size());
    }
  }
  return absl::InternalError(absl::StrCat("this program was built without ", name));
}

absl::string_view AttributeOf(absl::string_view tag, absl::string_view name) {
  const std::string lead = absl::StrCat(" ", name, "=\"");
  const size_t start = tag.find(lead);
  if (start == absl::string_view::npos) return {};
  tag.remove_prefix(start + lead.size());
  return tag.substr(0, tag.find('"'));
}

// An `element` that holds the file. Its hash is added to `sources`.
absl::StatusOr<std::string> Inlined(absl::string_view element, absl::string_view name,
                                    std::string& sources) {
  ASSIGN_OR_RETURN(const absl::string_view text, EmbeddedText(name));
  if (absl::StrContains(absl::AsciiStrToLower(text), absl::StrCat("</", element)) ||
      absl::StrContains(text, "<!--")) {
    return absl::InternalError(absl::StrCat(name, " has text that would break its element"));
  }
  absl::StrAppend(&sources, " 'sha256-", absl::Base64Escape(Sha256(text)), "'");
  return absl::StrCat("<", element, ">", text, "</", element, ">");
}

}  // namespace

absl::StatusOr<std::string> SinglePage(absl::string_view name, absl::string_view data_json) {
  ASSIGN_OR_RETURN(absl::string_view rest, EmbeddedText(name));
  std::string page;
  std::string deferred;  // An inline script cannot be deferred, so it goes last.
  std::string script_sources;
  std::string style_sources;
  size_t after_charset = 0;
  for (size_t start = 0; (start = rest.find('<')) != absl::string_view::npos;) {
    absl::StrAppend(&page, rest.substr(0, start));
    rest.remove_prefix(start);
    const absl::string_view tag = rest.substr(0, rest.find('>', 1) + 1);
    if (tag.empty()) break;
    rest.remove_prefix(tag.size());
    if (absl::StartsWith(tag, "<script ") && absl::ConsumePrefix(&rest, "</script>")) {
      ASSIGN_OR_RETURN(const std::string script,
                       Inlined("script", AttributeOf(tag, "src"), script_sources));
      (absl::StrContains(tag, " defer") ? deferred : page) += script;
    } else if (AttributeOf(tag, "rel") == "stylesheet") {
      ASSIGN_OR_RETURN(const std::string style,
                       Inlined("style", AttributeOf(tag, "href"), style_sources));
      page += style;
    } else {
      absl::StrAppend(&page, tag == "</body>" ? deferred : "", tag);
      if (absl::StartsWith(tag, "<meta charset")) after_charset = page.size();
    }
  }
  if (after_charset == 0) return absl::InternalError(absl::StrCat(name, " names no charset"));
  absl::StrAppend(&page, rest);
  // In JSON a < can only be in a string, and without one nothing can end the element.
  return page.insert(
      after_charset,
      absl::StrCat("\n<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
                   "img-src data:; base-uri 'none'; form-action 'none'; script-src",
                   script_sources, "; style-src", style_sources,
                   "\">\n<script type=\"application/json\" id=\"report-data\">",
                   absl::StrReplaceAll(data_json, {{"<", "\\u003c"}}), "</script>"));
}

}  // namespace genepool
