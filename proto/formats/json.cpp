#include "proto/formats/json.hpp"

#include <algorithm>
#include <charconv>
#include <optional>
#include <string>

#include <fmt/core.h>
#include <simdjson.h>

#include "core/base/error.hpp"
#include "core/record/convert.hpp"
#include "proto/formats/json_string.hpp"

// simdjson's On Demand interface, because it lets text point into the line and gives the spelling
// of a number too large to hold. It validates only what is visited, so everything is.

namespace weir::proto {
namespace {

namespace json = simdjson::ondemand;

static_assert(kLinePadding >= simdjson::SIMDJSON_PADDING);

/// A thread's scratch space is freed once it has served this much; it can take many times as much.
constexpr std::size_t kKeptBytes = 64 * kKiB;

template <typename T>
bool get(simdjson::simdjson_result<T> result, T& out) {
  return std::move(result).get(out) == simdjson::SUCCESS;
}

/// What a thread keeps from one document to the next, so that a record costs no allocation.
struct Scratch {
  json::parser parser;
  /// The items of the lists and objects that are still open.
  std::vector<Value> items;
  std::string unescaped;
  Arena names;
};

/// Walks one padded document. Each step returns false to give up.
class Reader {
 public:
  Reader(std::string_view text, const RecordLimits& limits, Arena& arena, Scratch& scratch)
      : text_(text),
        limits_(limits),
        arena_(arena),
        scratch_(scratch),
        has_escapes_(text.find('\\') != std::string_view::npos) {}

  Parsed read_record(Fields& fields) {
    fields_ = &fields;
    return with_root([&](json::value& root) { return flatten(root, std::nullopt, 1); });
  }

  Parsed read_tree(Value& tree) {
    return with_root([&](json::value& root) { return read(root, 1, tree); });
  }

 private:
  template <typename Walk>
  Parsed with_root(Walk walk) {
    json::document document;
    json::value root;
    const bool ok =
        get(scratch_.parser.iterate(text_.data(), text_.size(), text_.size() + kLinePadding),
            document) &&
        get(document.get_value(), root) && walk(root) &&
        document.current_location().error() == simdjson::OUT_OF_BOUNDS;  // Nothing follows.
    return ok ? Parsed::Ok : failure_;
  }

  bool within(std::size_t amount, std::size_t limit) {
    if (amount > limit) failure_ = Parsed::OverLimit;
    return amount <= limit;
  }

  template <typename Visit>
  bool for_each_member(json::value& value, Visit visit) {
    json::object object;
    if (!get(value.get_object(), object)) return false;
    for (auto result : object) {
      json::field field;
      if (!get(result, field)) return false;
      // This version of simdjson does not say where a key ends, but only a colon is in between.
      const char* end = field.value().raw_json_token().data();
      while (*--end != '"') {
      }
      std::string_view key(field.key().raw(), end);
      if (!unescape(key) || !visit(key, field.value())) return false;
    }
    return true;
  }

  bool flatten(json::value& object, std::optional<std::string_view> prefix, std::size_t depth) {
    return within(depth, limits_.depth) &&
           for_each_member(object, [&](std::string_view name, json::value& value) {
             if (prefix && !prepend(*prefix, name)) return false;
             if (*value.raw_json_token().data() == '{') return flatten(value, name, depth + 1);
             Field& field = fields_->emplace_back();
             field.name = name;
             return within(fields_->size(), limits_.fields) && read(value, depth + 1, field.value);
           });
  }

  /// A long key over many members could otherwise make gigabytes of names from one line.
  bool prepend(std::string_view prefix, std::string_view& name) {
    const std::size_t size = prefix.size() + 1 + name.size();
    name_bytes_ += size;
    if (!within(name_bytes_, std::max(limits_.line_bytes, kMiB))) return false;
    char* joined = scratch_.names.allocate(size);
    *std::ranges::copy(prefix, joined).out = '.';
    std::ranges::copy(name, joined + prefix.size() + 1);
    name = {joined, size};
    return true;
  }

  [[gnu::always_inline]] bool read(json::value& value, std::size_t depth, Value& out) {
    std::string_view token = value.raw_json_token();
    while (!token.empty() && is_space(token.back())) token.remove_suffix(1);
    if (token.empty()) return false;  // The text is cut where a value should be.
    switch (token.front()) {
      case '"': return read_string(value, token, out);
      case '[': return within(depth, limits_.depth) && read_list(value, depth, out);
      case '{': return within(depth, limits_.depth) && read_object(value, depth, out);
      case 'n': return token == "null";
      case 't': out = Value::boolean(true); return token == "true";
      case 'f': out = Value::boolean(false); return token == "false";
      default: return read_number(value, token, out);
    }
  }

  bool read_string(json::value& value, std::string_view token, Value& out) {
    std::string_view text = token.substr(1, token.size() - 2);
    if (value.get_raw_json_string().error() != simdjson::SUCCESS || !unescape(text)) return false;
    out = Value::text(text);
    return true;
  }

  static bool read_number(json::value& value, std::string_view token, Value& out) {
    if (std::int64_t integer = 0; get(value.get_int64(), integer)) {
      out = Value::integer(integer);
      return true;
    }
    // This version of simdjson gets a fraction of 20 digits wrong, so it only checks the spelling.
    double real = 0;
    const bool is_double = get(value.get_double(), real);
    const auto [end, error] = std::from_chars(token.begin(), token.end(), real);
    const bool is_whole = std::ranges::all_of(token.substr(1), is_digit);
    out = is_double && !is_whole ? Value::real(real) : Value::text(token);
    return is_double || (error == std::errc::result_out_of_range && end == token.end());
  }

  bool read_list(json::value& value, std::size_t depth, Value& out) {
    json::array array;
    if (!get(value.get_array(), array)) return false;
    const std::size_t first = scratch_.items.size();
    for (auto result : array) {
      json::value element;
      Value item;
      if (!get(result, element) || !read(element, depth + 1, item)) return false;
      scratch_.items.push_back(item);
    }
    out = Value::list(take_items(first));
    return true;
  }

  bool read_object(json::value& object, std::size_t depth, Value& out) {
    const std::size_t first = scratch_.items.size();
    ++open_objects_;
    const bool ok = for_each_member(object, [&](std::string_view name, json::value& value) {
      Value item;
      if (!read(value, depth + 1, item)) return false;
      scratch_.items.insert(scratch_.items.end(), {Value::text(name), item});
      return true;
    });
    out = Value::object(take_items(first));
    if (--open_objects_ == 0 && fields_ != nullptr) out = Value::text(arena_.copy(to_text(out)));
    return ok;
  }

  std::span<Value> take_items(std::size_t first) {
    const std::span<Value> items = arena_.values(scratch_.items.size() - first);
    std::ranges::copy(std::span(scratch_.items).subspan(first), items.begin());
    scratch_.items.resize(first);
    return items;
  }

  bool unescape(std::string_view& text) {
    if (!has_escapes_ || text.find('\\') == std::string_view::npos) [[likely]] {
      return true;
    }
    scratch_.unescaped.clear();
    if (!append_unescaped(scratch_.unescaped, text)) return false;
    text = arena_.copy(scratch_.unescaped);
    return true;
  }

  std::string_view text_;
  const RecordLimits& limits_;
  Arena& arena_;
  Scratch& scratch_;
  bool has_escapes_;
  Parsed failure_ = Parsed::Malformed;
  /// Only while reading a record.
  Fields* fields_ = nullptr;
  std::size_t name_bytes_ = 0;
  std::size_t open_objects_ = 0;
};

}  // namespace

Parsed parse_json_record(std::string_view line, const RecordLimits& limits, Arena& arena,
                         Fields& fields) {
  static thread_local Scratch scratch;
  if (scratch.parser.capacity() + scratch.names.memory() > kKeptBytes) scratch = Scratch();
  scratch.items.clear();
  return Reader(line, limits, arena, scratch).read_record(fields);
}

Value parse_json(std::string_view text, std::size_t max_depth, Arena& arena) {
  // Inside a list, a scalar needs no treatment of its own.
  const std::size_t size = text.size() + 2;
  char* padded = arena.allocate(size + kLinePadding);
  fmt::format_to(padded, "[{}]\n", text);

  const RecordLimits limits{.depth = max_depth + 1};
  Scratch scratch;
  Value list;
  const Parsed parsed = Reader({padded, size}, limits, arena, scratch).read_tree(list);
  if (parsed == Parsed::OverLimit) {
    throw Error(ErrorCode::Limit, fmt::format("the JSON is more than {} levels deep", max_depth));
  }
  if (parsed != Parsed::Ok || list.items().size() != 1) {
    throw Error(ErrorCode::BadRequest, "the text is not valid JSON");
  }
  return list.items().front();
}

Value member(Value object, std::string_view name) {
  if (!object.is(Type::Object)) return {};
  const std::span<const Value> items = object.items();
  for (std::size_t end = items.size(); end > 0; end -= 2) {
    if (items[end - 2].as_text() == name) return items[end - 1];
  }
  return {};
}

std::vector<Field> members_of(Value object) {
  std::vector<Field> members;
  for (std::size_t i = 0; object.is(Type::Object) && i < object.items().size(); i += 2) {
    members.push_back({object.items()[i].as_text(), object.items()[i + 1]});
  }
  return members;
}

std::span<const Value> items_of(Value list) {
  return list.is(Type::List) ? list.items() : std::span<const Value>();
}

}  // namespace weir::proto
