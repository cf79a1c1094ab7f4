#include "config/node.hpp"

#include <algorithm>
#include <array>
#include <set>

#include <fmt/format.h>

#include "config/documents.hpp"
#include "core/base/text.hpp"
#include "core/base/units.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::config {
namespace {

std::string hint_for(std::string_view unknown, std::initializer_list<Node::Key> keys) {
  std::vector<std::string> names;
  names.reserve(keys.size());
  for (const Node::Key& key : keys) names.emplace_back(key.name);
  const std::string hint = did_you_mean(unknown, names);
  return hint.empty() ? fmt::format("the keys here are {}", fmt::join(names, ", ")) : hint;
}

constexpr std::string_view kNoBreakSpace = "\u00a0";

/// Whether a value on that line starts with what YAML reserves, or goes on after its brackets.
bool needs_quotes(std::string_view line) {
  const std::size_t colon = line.find(": ");
  const std::string_view value =
      colon == std::string_view::npos ? "" : trim(line.substr(colon + 1));
  return value.find_first_of("@%*`") == 0 ||
         (value.starts_with('[') && value.find(']') < value.size() - 1);
}

std::string_view line_at(std::string_view text, int index) {
  for (; index > 0; --index) text.remove_prefix(text.find('\n') + 1);
  return text.substr(0, text.find('\n'));
}

std::string syntax_hint_for(std::string_view yaml, const YAML::Exception& error) {
  const std::string_view line = line_at(yaml, error.mark.line);
  if (line.starts_with("```")) return "remove the lines of backticks, which are Markdown";
  if (error.msg.find("escape") != std::string::npos || error.msg.find("hex") != std::string::npos) {
    return "put text that has a backslash in single quotes";
  }
  if (needs_quotes(line)) return "put a value that starts with @, %, * or [ in single quotes";
  if (yaml.find(kNoBreakSpace) != std::string_view::npos) {
    return "the file has no-break spaces; replace them with plain ones";
  }
  if (yaml.find('\t') != std::string_view::npos) return "indent with spaces, not tabs";
  return error.msg.find("map") == std::string::npos
             ? ""
             : "check the indentation and the colons, on this line and the one before";
}

/// What a word processor or a web page leaves in text, and YAML takes for part of a key or value.
/// Empty if there is nothing of the kind.
std::string_view typography_in(std::string_view text) {
  constexpr std::array<std::string_view, 3> kSpaces{kNoBreakSpace, "\u202f", "\u200b"};
  constexpr std::array<std::string_view, 4> kQuotes{"\u201c", "\u201d", "\u201e", "\u2018"};
  const auto starts = [&](std::string_view mark) { return text.starts_with(mark); };
  const auto borders = [&](std::string_view mark) { return starts(mark) || text.ends_with(mark); };
  if (std::ranges::any_of(kSpaces, borders)) return "a no-break or zero-width space";
  return std::ranges::any_of(kQuotes, starts) ? "a curly quote" : "";
}

}  // namespace

Node Node::parse(const std::string& yaml, std::string_view file, const Environment& environment) {
  const Node empty(file, environment);
  if (!proto::is_utf8(yaml)) {
    const auto first_bad = std::ranges::mismatch(yaml, proto::to_utf8(yaml)).in1;
    YAML::Mark mark;
    mark.line = static_cast<int>(std::count(yaml.begin(), first_bad, '\n'));
    empty.child({}, mark, "").refuse("this line is not UTF-8", "save the file as UTF-8");
  }
  std::vector<YAML::Node> documents;
  try {
    documents = documents_in(yaml);
  } catch (const YAML::Exception& error) {
    // After a colon the library quotes the text, which may be a secret.
    const std::string cause = error.msg.substr(0, error.msg.find(": "));
    empty.child({}, error.mark, "")
        .refuse("not valid YAML: " + cause, syntax_hint_for(yaml, error));
  }
  const auto has_content = [](const YAML::Node& document) { return !document.IsNull(); };
  const auto first = std::ranges::find_if(documents, has_content);
  if (first == documents.end()) return empty.child({}, {}, "");
  if (const auto second = std::find_if(first + 1, documents.end(), has_content);
      second != documents.end()) {
    empty.child({}, second->Mark(), "").refuse("a second YAML document starts here");
  }
  return empty.child(*first, first->Mark(), "");
}

void Node::read(std::initializer_list<Key> keys) const {
  for (auto& [name, value] : members()) {
    const auto* key = std::ranges::find(keys, name, &Key::name);
    if (key == keys.end()) value.refuse("unknown key", hint_for(name, keys));
    value.keys_ = path_to(name);
    key->read(value);
  }
}

std::vector<std::pair<std::string, Node>> Node::members() const {
  refuse_typography(yaml_);
  if (!yaml_.IsMap() && !yaml_.IsNull()) refuse("expected keys and values, as in 'key: value'");
  std::vector<std::pair<std::string, Node>> members;
  std::set<std::string> seen;
  for (const auto& member : yaml_) {
    const std::string& name = member.first.Scalar();
    // What follows a colon that lacks its space is a value, and may be a secret.
    const std::string shown = name.substr(0, name.find_first_of(":="));
    const Node value =
        child(member.second, member.first.Mark(), is_secret_ ? keys_ : path_to(shown));
    value.refuse_typography(member.first);
    if (shown != name) value.refuse("expected a colon and a space after the key");
    if (name.empty()) value.refuse("a key must be a name");
    if (!seen.insert(name).second) value.refuse("given twice");
    members.emplace_back(name, value);
  }
  return members;
}

std::vector<Node> Node::items() const {
  refuse_typography(yaml_);
  if (!yaml_.IsSequence() && !yaml_.IsNull()) refuse("expected a list, each item after '- '");
  std::vector<Node> items;
  for (const auto& item : yaml_) {
    items.push_back(child(item, item.Mark(), fmt::format("{}[{}]", keys_, items.size())));
  }
  return items;
}

std::vector<Node> Node::one_or_more() const {
  if (!yaml_.IsSequence()) return {*this};
  if (yaml_.size() == 0) refuse("the list is empty", "give it an item, or leave the key out");
  return items();
}

Node Node::secret() const {
  Node node = *this;
  node.is_secret_ = true;
  return node;
}

std::string Node::text() const {
  if (yaml_.IsMap() || yaml_.IsSequence()) {
    refuse("expected a single value", "put text that has ': ' or a bracket in quotes");
  }
  refuse_typography(yaml_);
  const std::string& written = yaml_.Scalar();
  std::string value;
  try {
    value = trim(expand_variables(written, *environment_));
  } catch (const Error& error) {
    if (!is_secret_ || (written.starts_with("${") && written.ends_with('}'))) {
      refuse(error.what(), error.hint());
    }
    refuse("it has a '${' that names no variable", "write $${ for the text ${");
  }
  if (value.empty()) refuse("needs a value");
  return value;
}

std::filesystem::path Node::path() const {
  const std::string value = text();
  if (!value.starts_with("~/")) return value;
  return located([&] { return expand_variables("${HOME}", *environment_); }) + value.substr(1);
}

bool Node::boolean() const {
  const std::string value = text();
  bool truth = false;
  if (!YAML::convert<bool>::decode(YAML::Node(lower_case(value)), truth)) {
    refuse(fmt::format("'{}' is neither true nor false", value));
  }
  return truth;
}

Duration Node::duration() const {
  const std::string value = text();
  const auto duration = parse_duration(value);
  if (!duration) refuse(fmt::format("'{}' is not a duration", value), "write it as 90s, 48h or 7d");
  return *duration;
}

std::string Node::origin() const { return fmt::format("{}:{}", file_, line_); }

void Node::refuse(std::string_view message, std::string hint) const {
  const std::string place = keys_.empty() ? origin() : origin() + ": " + keys_;
  throw Error(ErrorCode::Invalid, fmt::format("{}: {}", place, message), {}, std::move(hint));
}

void Node::refuse_typography(const YAML::Node& scalar) const {
  const bool is_quoted = scalar.Tag() == "!";
  if (const std::string_view mark = typography_in(scalar.Scalar()); !mark.empty() && !is_quoted) {
    refuse(fmt::format("there is {} here", mark),
           "type it again plainly, or put the text in straight quotes if it is meant");
  }
}

std::string Node::path_to(const std::string& key) const {
  return keys_.empty() ? key : keys_ + '.' + key;
}

Node Node::child(const YAML::Node& yaml, const YAML::Mark& mark, std::string keys) const {
  Node node(file_, *environment_);
  node.yaml_.reset(yaml);
  node.line_ = mark.is_null() ? line_ : mark.line + 1;
  node.keys_ = std::move(keys);
  node.is_secret_ = is_secret_;
  return node;
}

}  // namespace weir::config
