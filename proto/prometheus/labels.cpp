#include "proto/prometheus/labels.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/base/hash.hpp"
#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "core/record/key.hpp"

namespace weir::proto {
namespace {

constexpr std::size_t kMostLabelNameBytes = 100;
constexpr std::size_t kMostLabelValueBytes = 1000;

bool is_word_character(char c) { return is_letter(c) || is_digit(c) || c == '_'; }

}  // namespace

bool is_label_name(std::string_view name) {
  return !name.empty() && !is_digit(name.front()) && !name.starts_with("__") &&
         std::ranges::all_of(name, is_word_character);
}

std::string LabelNames::claim(std::string_view wanted) {
  std::string base;
  for (const char c : wanted.substr(0, kMostLabelNameBytes)) {
    if (starts_character(c)) base += is_word_character(c) ? c : '_';
  }
  if (!is_label_name(base) || base == "_") base.insert(0, "key_");

  std::string name = base;
  for (int copy = 2; !taken_.insert(name).second; ++copy) name = fmt::format("{}_{}", base, copy);
  return name;
}

std::string label_value(Value value) {
  if (value.is_null()) return {};
  // A group must keep its label, whichever of its spellings an answer shows.
  std::string text = to_text(canonical(value));
  if (text.empty()) return R"("")";
  if (text.size() <= kMostLabelValueBytes) return text;

  std::size_t end = kMostLabelValueBytes;
  while (end > 0 && !starts_character(text[end])) --end;
  return fmt::format("{}…{:016x}", text.substr(0, end), hash_bytes(text, 0));
}

}  // namespace weir::proto
