#include "proto/formats/lanes.hpp"

#include <algorithm>

#include "core/record/convert.hpp"
#include "core/record/key_hashes.hpp"
#include "proto/formats/json_value.hpp"
#include "proto/formats/line.hpp"
#include "proto/formats/padded.hpp"
#include "proto/formats/syslog_priority.hpp"
#include "proto/formats/syslog_stamp.hpp"

namespace weir::proto {
namespace {

/// Where lines that have dropped out stand: at the end of a line that is none of theirs.
constexpr std::array<char, kLinePadding> kDroppedOut{'\n'};

/// `typed`, sooner for a short integer and for an address.
[[gnu::always_inline]] inline Value typed_padded(std::string_view text) {
  if (text.empty() || !is_digit(text.front())) return typed(text);
  std::uint64_t whole = 0;
  if (text.size() < 8 && text.front() != '0' && read_digits(text.begin(), whole) == text.end()) {
    return Value::integer(static_cast<std::int64_t>(whole));
  }
  return may_spell_number(text) ? typed(text) : Value::text(text);
}

// Each token is read by a function that gives its end, or null. It may leave `out` alone unless
// the value is wanted.

constexpr auto kNothing = []<bool>(const char* at, Value&) { return at; };

constexpr auto kJson = []<bool Wanted>(const char* at, Value& out) {
  return read_json_value<Wanted>(at, out);
};

constexpr auto kJsonProse = []<bool>(const char* at, Value& out) {
  const char* last = read_json_value<true>(at, out);
  return out.is(Type::Text) && may_carry_record(out.as_text()) ? nullptr : last;
};

template <bool IsFirst>
constexpr auto kPairValue = []<bool Wanted>(const char* at, Value& out) -> const char* {
  std::string_view text;
  const char* last = *at == '"' ? read_quoted(at, text) : read_text<'!'>(at);
  if (last == nullptr || *at == '=' || *at == '\'') return nullptr;
  if (*at != '"') text = {at, last};
  if (Wanted) out = typed_padded(text);
  return IsFirst && (text.empty() || text.back() == ',') ? nullptr : last;
};

/// A cell of an access line, where "-" is NULL, that ends where `find_end` says.
template <auto FindEnd, std::ptrdiff_t LeastBytes = 1>
constexpr auto kCell = []<bool Wanted>(const char* at, Value& out) -> const char* {
  const char* last = FindEnd(at);
  if (last == nullptr || last - at < LeastBytes) return nullptr;
  if (Wanted) out = *at == '-' && last == at + 1 ? Value() : typed_padded({at, last});
  return last;
};

/// None of the other formats that `auto` knows can start with this.
const char* address_end(const char* at) {
  return is_digit(*at) ? read_text<'!', '=', '[', ',', '-'>(at) : nullptr;
}
const char* user_end(const char* at) { return read_text<'!', '['>(at); }
const char* stamp_end(const char* at) { return is_digit(*at) ? read_text<' ', ']'>(at) : nullptr; }
const char* request_word_end(const char* at) { return read_text<'!', '"', '\\'>(at); }
const char* path_end(const char* at) { return read_text<'!', '"', '\\', '?'>(at); }
const char* quoted_end(const char* at) { return read_text<' ', '"', '\\'>(at); }
/// A quote that more text touches may not have been the last field's end.
const char* rest_end(const char* at) { return *at == ' ' ? read_text<' '>(at) : at; }
const char* protocol_end(const char* at) {
  return std::string_view(at, 5) == "HTTP/" ? request_word_end(at) : nullptr;
}
const char* count_end(const char* at) {
  std::uint64_t ignored = 0;
  return *at == '-' ? at + 1 : read_digits(at, ignored);
}

constexpr auto kQuery = []<bool Wanted>(const char* at, Value& out) {
  out = {};
  return *at == '?' ? kCell<request_word_end, 0>.template operator()<Wanted>(at + 1, out) : at;
};

constexpr auto kFacility = []<bool>(const char* at, Value& out) {
  out = Value::text(priority_at(at).facility);
  return at;
};

constexpr auto kSeverity = []<bool>(const char* at, Value& out) {
  const Priority priority = priority_at(at);
  out = Value::text(priority.severity);
  return priority.bytes > 0 ? at + priority.bytes : nullptr;
};

/// A dash would stand for no field at all.
const char* header_word_end(const char* at) { return *at == '-' ? nullptr : read_text<'!'>(at); }
const char* iso_stamp_end(const char* at) {
  const char* last = header_word_end(at);
  return last != nullptr && starts_with_iso_stamp({at, last}) ? last : nullptr;
}

template <auto Read, bool Wanted>
[[gnu::flatten]] void step_each(std::span<const char*> places, std::string_view lead, Value* out) {
  const Prefix prefix(lead);
  Value ignored;
  for (std::size_t lane = 0; lane < places.size(); ++lane) {
    const char* at = places[lane];
    at = prefix.stands_at(at)
             ? Read.template operator()<Wanted>(at + lead.size(), Wanted ? out[lane] : ignored)
             : nullptr;
    places[lane] = at != nullptr ? at : kDroppedOut.data();
  }
}

}  // namespace

// NOLINTNEXTLINE(*-member-init): only the places of these lines are ever read.
Lanes::Lanes(std::span<const std::string_view> lines) : lines_(lines) {
  std::ranges::transform(lines, places_.begin(),
                         [](std::string_view line) { return line.begin(); });
}

void Lanes::peek_at_rest(Values& out) const {
  for (std::size_t lane = 0; lane < lines_.size(); ++lane) {
    if (places_[lane] == kDroppedOut.data()) continue;
    out[lane] = Value::text({places_[lane], lines_[lane].end()});
  }
}

void Lanes::drop(std::size_t lane) { places_[lane] = kDroppedOut.data(); }

template <auto Read>
void Lanes::step(std::string_view lead, Values* out) {
  const std::span places = std::span(places_).first(lines_.size());
  for (; lead.size() > Prefix::kMostBytes; lead.remove_prefix(Prefix::kMostBytes)) {
    step_each<kNothing, false>(places, lead.substr(0, Prefix::kMostBytes), nullptr);
  }
  if (out == nullptr) {
    step_each<Read, false>(places, lead, nullptr);
  } else {
    step_each<Read, true>(places, lead, out->data());
  }
}

void Lanes::step(std::string_view lead, Token token, Values* out) {
  switch (token) {
    case Token::Nothing: step<kNothing>(lead, out); break;
    case Token::Json: step<kJson>(lead, out); break;
    case Token::JsonProse: step<kJsonProse>(lead, out); break;
    case Token::PairValue: step<kPairValue<false>>(lead, out); break;
    case Token::FirstPairValue: step<kPairValue<true>>(lead, out); break;
    case Token::Address: step<kCell<address_end, 5>>(lead, out); break;
    case Token::User: step<kCell<user_end>>(lead, out); break;
    case Token::Stamp: step<kCell<stamp_end>>(lead, out); break;
    case Token::Method: step<kCell<request_word_end>>(lead, out); break;
    case Token::Path: step<kCell<path_end>>(lead, out); break;
    case Token::Query: step<kQuery>(lead, out); break;
    case Token::Protocol: step<kCell<protocol_end>>(lead, out); break;
    case Token::Count: step<kCell<count_end>>(lead, out); break;
    case Token::Quoted: step<kCell<quoted_end, 0>>(lead, out); break;
    case Token::Rest: step<kCell<rest_end, 0>>(lead, out); break;
    case Token::Facility: step<kFacility>(lead, out); break;
    case Token::Severity: step<kSeverity>(lead, out); break;
    case Token::IsoStamp: step<kCell<iso_stamp_end>>(lead, out); break;
    case Token::HeaderWord: step<kCell<header_word_end>>(lead, out); break;
    case Token::Message:
      step<kNothing>(lead, nullptr);
      if (out != nullptr) peek_at_rest(*out);
      break;
  }
}

}  // namespace weir::proto
