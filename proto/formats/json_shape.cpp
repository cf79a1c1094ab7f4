#include "proto/formats/json_shape.hpp"

#include "core/base/text.hpp"
#include "proto/formats/json_value.hpp"
#include "proto/formats/padded.hpp"

namespace weir::proto {
namespace {

/// Steps along a line. The newline in its padding stops every loop.
class Cursor {
 public:
  explicit Cursor(std::string_view text) : at_(text.begin()), end_(text.end()) {}

  std::string_view rest() const { return {at_, end_}; }

  /// `text` must be part of a padded line.
  bool take(std::string_view text) {
    if (text.size() > rest().size() || !stands_at(at_, text)) return false;
    at_ += text.size();
    return true;
  }

  /// Checks a simple value and, if it is `Wanted`, gives it.
  template <bool Wanted>
  [[gnu::always_inline]] bool take_value(Value& out) {
    const char* last = read_json_value<Wanted>(at_, out);
    if (last != nullptr) at_ = last;
    return last != nullptr;
  }

 private:
  const char* at_;
  const char* end_;
};

/// Where in valid JSON the next member's value that is not an object starts.
std::optional<std::size_t> find_value(std::string_view json) {
  bool in_key = false;
  for (std::size_t at = 0; at < json.size(); ++at) {
    if (json[at] == '\\') {
      ++at;
    } else if (json[at] == '"') {
      in_key = !in_key;
    } else if (json[at] == ':' && !in_key) {
      while (is_space(json[at + 1])) ++at;
      if (json[at + 1] != '{') return at + 1;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<JsonShape> JsonShape::of(std::string_view line) {
  JsonShape shape;
  while (const auto start = find_value(line)) {
    shape.steps_.push_back({line.substr(0, *start)});
    Cursor cursor(line.substr(*start));
    if (Value value; !cursor.take_value<false>(value)) return std::nullopt;
    line = cursor.rest();
    // An exponent is part of its number, and so not of the shape.
    if (to_lower(line.front()) == 'e') return std::nullopt;
  }
  shape.tail_ = line;
  return shape;
}

bool JsonShape::read(std::string_view line, std::span<Value> values) const {
  Cursor cursor(line);
  Value* next = values.data();
  for (const Step& step : steps_) {
    Value skipped;
    if (!cursor.take(step.lead) ||
        !(step.wanted ? cursor.take_value<true>(*next++) : cursor.take_value<false>(skipped))) {
      return false;
    }
  }
  return cursor.take(tail_) && cursor.rest().empty();
}

}  // namespace weir::proto
