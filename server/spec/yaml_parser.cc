#include "server/spec/yaml_parser.h"

#include <yaml.h>

#include <algorithm>
#include <optional>
#include <string>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "server/spec/document_builder.h"

namespace genepool {
namespace {

constexpr size_t kMaxReparsedBytes = size_t{16} << 20;

int LineOf(const yaml_mark_t& mark) { return static_cast<int>(mark.line) + 1; }

std::string FromYaml(const yaml_char_t* text) {
  return text == nullptr ? "" : reinterpret_cast<const char*>(text);
}

// libyaml's marks count characters.
size_t ByteOffset(absl::string_view text, const yaml_mark_t& mark) {
  size_t characters = 0;
  for (size_t offset = 0; offset < text.size(); ++offset) {
    if ((text[offset] & 0xC0) != 0x80 && characters++ == mark.index) return offset;
  }
  return text.size();
}

// One pass over a text. libyaml's events keep each scalar as it was typed, and it does not recurse.
class YamlPass {
 public:
  YamlPass(absl::string_view text, absl::string_view source)
      : text_(text), source_(source), builder_(source) {
    yaml_parser_initialize(&parser_);
    yaml_parser_set_input_string(&parser_, reinterpret_cast<const unsigned char*>(text.data()),
                                 text.size());
  }
  ~YamlPass() { yaml_parser_delete(&parser_); }
  YamlPass(const YamlPass&) = delete;
  YamlPass& operator=(const YamlPass&) = delete;

  absl::StatusOr<NodePtr> Run() {
    while (true) {
      yaml_event_t event;
      if (yaml_parser_parse(&parser_, &event) == 0) return SyntaxError();
      const absl::Cleanup free_event = [&event] { yaml_event_delete(&event); };
      if (event.type == YAML_STREAM_END_EVENT) return builder_.root();
      RETURN_IF_ERROR(Handle(event));
    }
  }

  // The offset of the colon, if Run stopped at one as in `{de:}`. That is valid YAML 1.2, but
  // libyaml wants a space after it.
  std::optional<size_t> TightColon() const {
    if (parser_.problem == nullptr || !absl::StrContains(parser_.problem, "unexpected ':'")) {
      return std::nullopt;
    }
    return ByteOffset(text_, parser_.problem_mark);
  }

 private:
  absl::Status Handle(const yaml_event_t& event) {
    const int line = LineOf(event.start_mark);
    if (event.type == YAML_DOCUMENT_START_EVENT && ++documents_ == 2) second_document_line_ = line;
    if (documents_ > 1) return RefuseUnlessBlank(event);
    switch (event.type) {
      case YAML_SCALAR_EVENT:
        return AddScalar(event);
      case YAML_ALIAS_EVENT:
        return builder_.AddAlias(FromYaml(event.data.alias.anchor), line);
      case YAML_SEQUENCE_START_EVENT:
        RETURN_IF_ERROR(CheckTag(event.data.sequence_start.tag, line));
        return builder_.Open(Node::Kind::kList, line, FromYaml(event.data.sequence_start.anchor));
      case YAML_MAPPING_START_EVENT:
        RETURN_IF_ERROR(CheckTag(event.data.mapping_start.tag, line));
        return builder_.Open(Node::Kind::kMapping, line, FromYaml(event.data.mapping_start.anchor));
      case YAML_SEQUENCE_END_EVENT:
      case YAML_MAPPING_END_EVENT:
        return builder_.Close();
      default:
        return absl::OkStatus();
    }
  }

  absl::Status AddScalar(const yaml_event_t& event) {
    const auto& scalar = event.data.scalar;
    const int line = LineOf(event.start_mark);
    RETURN_IF_ERROR(CheckTag(scalar.tag, line));
    Node::Kind kind = scalar.length == 0 ? Node::Kind::kEmpty : Node::Kind::kPlain;
    if (scalar.style != YAML_PLAIN_SCALAR_STYLE || FromYaml(scalar.tag) == YAML_STR_TAG) {
      kind = Node::Kind::kQuoted;
    }
    return builder_.AddScalar(kind, {reinterpret_cast<const char*>(scalar.value), scalar.length},
                              line, FromYaml(scalar.anchor));
  }

  // Standard tags only repeat what a field's type says. Others, like !include, would be ignored.
  absl::Status CheckTag(const yaml_char_t* tag, int line) const {
    const std::string name = FromYaml(tag);
    if (name.empty() ||
        (absl::StartsWith(name, "tag:yaml.org,2002:") && name != "tag:yaml.org,2002:binary")) {
      return absl::OkStatus();
    }
    return ErrorAtLine(source_, line,
                       absl::StrCat("the tag ", Excerpt(name),
                                    " is not supported; put text that starts with ! in quotes"));
  }

  // A closing "---" with nothing after it hides nothing.
  absl::Status RefuseUnlessBlank(const yaml_event_t& event) const {
    if (event.type == YAML_DOCUMENT_START_EVENT || event.type == YAML_DOCUMENT_END_EVENT ||
        (event.type == YAML_SCALAR_EVENT && event.data.scalar.length == 0)) {
      return absl::OkStatus();
    }
    return ErrorAtLine(source_, second_document_line_,
                       "a second document starts here, but a file may hold only one");
  }

  absl::Status SyntaxError() const {
    const size_t offset = parser_.error == YAML_READER_ERROR
                              ? parser_.problem_offset
                              : ByteOffset(text_, parser_.problem_mark);
    // The end of the text belongs to its last line.
    const absl::string_view before = text_.substr(0, std::min(offset, text_.size() - 1));
    const int line = 1 + static_cast<int>(std::count(before.begin(), before.end(), '\n'));
    std::string problem = parser_.problem == nullptr ? "out of memory" : parser_.problem;
    if (absl::StrContains(problem, "<document start>")) problem = "text after the document's end";
    if (absl::StartsWith(text_.substr(offset), "\t")) {
      problem = "indentation must be spaces, not tabs";
    } else if (parser_.context != nullptr) {
      absl::StrAppend(&problem, " ", parser_.context);
      const int start = LineOf(parser_.context_mark);
      if (start < line) absl::StrAppend(&problem, " that starts on line ", start);
    }
    return SyntaxErrorAtLine(source_, text_, line, absl::StrCat("invalid YAML: ", problem));
  }

  const absl::string_view text_;
  const absl::string_view source_;
  yaml_parser_t parser_{};
  DocumentBuilder builder_;
  int documents_ = 0;
  int second_document_line_ = 0;
};

}  // namespace

absl::StatusOr<NodePtr> ParseYaml(absl::string_view text, absl::string_view source) {
  std::string spaced(text);
  for (size_t parsed = 0;; parsed += spaced.size()) {
    YamlPass pass(spaced, source);
    absl::StatusOr<NodePtr> root = pass.Run();
    const std::optional<size_t> colon = pass.TightColon();
    if (!colon || parsed > kMaxReparsedBytes) return root;
    spaced.insert(*colon + 1, " ");
  }
}

}  // namespace genepool
