#include "server/spec/document_builder.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace genepool {
namespace {

// Everything that walks a document may recurse, since it is never deeper than this.
constexpr size_t kMaxNesting = 32;
constexpr size_t kMaxKeyBytes = 512;
constexpr size_t kNodeCost = 64;
constexpr size_t kMaxDocumentCost = 1'000'000 * kNodeCost;

}  // namespace

absl::Status DocumentBuilder::AddScalar(Node::Kind kind, std::string text, int line,
                                        const std::string& anchor) {
  const size_t cost = kNodeCost + text.size();
  RETURN_IF_ERROR(Charge(cost, 0, line));
  auto node = std::make_shared<Node>(Node{.kind = kind, .line = line, .text = std::move(text)});
  return Attach({std::move(node), cost, 0}, anchor, line);
}

absl::Status DocumentBuilder::AddAlias(const std::string& anchor, int line) {
  const auto found = anchors_.find(anchor);
  if (found == anchors_.end() || found->second.node == nullptr) {
    return ErrorAtLine(source_, line,
                       absl::StrCat("the alias ", Excerpt("*" + anchor),
                                    found == anchors_.end() ? " has no anchor before it"
                                                            : " is inside its own anchor"));
  }
  RETURN_IF_ERROR(Charge(found->second.cost, found->second.height, line));
  return Attach(found->second, "", line);
}

absl::Status DocumentBuilder::Open(Node::Kind kind, int line, const std::string& anchor) {
  const size_t cost_before = cost_;
  RETURN_IF_ERROR(Charge(kNodeCost, 1, line));
  if (!anchor.empty()) anchors_[anchor] = {};
  OpenNode& opened = open_.emplace_back();
  opened.node = {.kind = kind, .line = line};
  opened.anchor = anchor;
  opened.cost_before = cost_before;
  return absl::OkStatus();
}

absl::Status DocumentBuilder::Close() {
  OpenNode closed = std::move(open_.back());
  open_.pop_back();
  // A mapping's own keys win over merged ones, and earlier merges over later ones.
  for (const NodePtr& merged : closed.merged) {
    for (const Node::Entry& entry : merged->entries) {
      if (closed.key_lines.emplace(entry.key, entry.line).second) {
        closed.node.entries.push_back(entry);
      }
    }
  }
  const int line = closed.node.line;
  auto node = std::make_shared<Node>(std::move(closed.node));
  return Attach({std::move(node), cost_ - closed.cost_before, closed.height}, closed.anchor, line);
}

absl::Status DocumentBuilder::Charge(size_t cost, size_t height, int line) {
  if (open_.size() + height > kMaxNesting) {
    return ErrorAtLine(source_, line,
                       absl::StrCat("values are nested more than ", kMaxNesting, " deep"));
  }
  cost_ += cost;
  if (cost_ > kMaxDocumentCost) {
    return ErrorAtLine(source_, line,
                       "the text is too large: with its aliases expanded it may hold about a "
                       "million values");
  }
  return absl::OkStatus();
}

absl::Status DocumentBuilder::Attach(const Subtree& subtree, const std::string& anchor, int line) {
  if (!anchor.empty()) anchors_[anchor] = subtree;
  if (open_.empty()) {
    root_ = subtree.node;
    return absl::OkStatus();
  }
  OpenNode& parent = open_.back();
  parent.height = std::max(parent.height, subtree.height + 1);
  if (parent.node.kind == Node::Kind::kList) {
    parent.node.items.push_back(subtree.node);
    return absl::OkStatus();
  }
  return parent.key == nullptr ? SetKey(parent, subtree.node, line)
                               : SetValue(parent, subtree.node);
}

absl::Status DocumentBuilder::SetKey(OpenNode& mapping, const NodePtr& key, int line) const {
  if (!key->is_scalar()) {
    return ErrorAtLine(source_, line, "a key must be a name, not a list, a mapping or nothing");
  }
  if (key->text.size() > kMaxKeyBytes) {
    return ErrorAtLine(
        source_, line,
        absl::StrCat("the key ", Excerpt(key->text), " is longer than ", kMaxKeyBytes, " bytes"));
  }
  if (const auto [first, is_new] = mapping.key_lines.emplace(key->text, line); !is_new) {
    return ErrorAtLine(source_, line,
                       absl::StrCat("the key ", Excerpt(key->text),
                                    " is repeated; it was first given on line ", first->second));
  }
  mapping.key = key;
  return absl::OkStatus();
}

absl::Status DocumentBuilder::SetValue(OpenNode& mapping, const NodePtr& value) const {
  const NodePtr key = std::exchange(mapping.key, nullptr);
  const int line = mapping.key_lines[key->text];
  if (key->kind != Node::Kind::kPlain || key->text != "<<") {
    mapping.node.entries.push_back({key->text, line, value});
    return absl::OkStatus();
  }
  mapping.merged = value->kind == Node::Kind::kList ? value->items : std::vector{value};
  for (const NodePtr& merged : mapping.merged) {
    if (merged->kind != Node::Kind::kMapping) {
      return ErrorAtLine(source_, line, "the merge key << takes a mapping or a list of mappings");
    }
  }
  return absl::OkStatus();
}

}  // namespace genepool
