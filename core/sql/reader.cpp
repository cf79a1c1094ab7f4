#include "core/sql/reader.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/base/units.hpp"
#include "core/record/convert.hpp"
#include "core/sql/syntax.hpp"

namespace weir::sql {
namespace {

using enum Token::Kind;

constexpr std::size_t kLongestQuote = 40;

std::string describe(const Token& token) {
  if (token.is(End)) return "the end of the statement";
  const std::string_view shown = token.text.substr(0, character_offset(token.text, kLongestQuote));
  const std::string_view cut = shown.size() < token.text.size() ? "…" : "";
  const std::string_view quote = token.is(String) || token.is(QuotedName) ? "" : "'";
  return fmt::format("{0}{1}{2}{0}", quote, shown, cut);
}

Duration checked_duration(const std::string& text, std::size_t position) {
  if (const auto duration = parse_duration(text)) return *duration;
  throw Error(ErrorCode::Invalid, fmt::format("'{}' is not a length of time up to 100 years", text),
              position, "write one like 90s, 15 MINUTES or '1h 30m'");
}

}  // namespace

Reader::Reader(std::string_view text, const Params& params, std::size_t max_depth)
    : lexer_(text), current_(lexer_.next()), params_(&params), max_depth_(max_depth) {}

const Token& Reader::peek_next() {
  if (!next_) next_ = lexer_.next();
  return *next_;
}

Token Reader::take() {
  const Token taken = std::exchange(current_, peek_next());
  next_.reset();
  tried_.clear();
  return taken;
}

bool Reader::at(std::string_view spelling) {
  if (current_.is(spelling)) return true;
  if (is_letter(spelling.front())) tried_.push_back(spelling);
  return false;
}

bool Reader::accept(std::string_view spelling) {
  if (!at(spelling)) return false;
  take();
  return true;
}

void Reader::expect(std::string_view spelling) {
  if (accept(spelling)) return;
  fail(is_letter(spelling.front()) ? std::string(spelling) : fmt::format("'{}'", spelling));
}

void Reader::fail(std::string_view expected, std::string hint) const {
  if (hint.empty() && current_.is(Word)) {
    hint = did_you_mean(current_.text, std::vector<std::string>(tried_.begin(), tried_.end()));
  }
  throw Error(ErrorCode::Syntax, fmt::format("expected {}, found {}", expected, describe(current_)),
              position(), std::move(hint));
}

void Reader::check_depth(std::size_t depth) const {
  if (depth <= max_depth_) return;
  throw Error(ErrorCode::Limit,
              fmt::format("the statement is nested more than {} levels deep", max_depth_),
              position());
}

bool Reader::at_name() const {
  return current_.is(QuotedName) || (current_.is(Word) && !is_reserved(current_.text));
}

Name Reader::name(std::string_view what) {
  if (!at_name()) {
    fail(what, current_.is(Word) ? fmt::format("as a name, it is written \"{}\"", current_.text)
                                 : std::string());
  }
  Name name{.text = current_.content(), .position = position()};
  if (name.text.empty()) fail(what, "a name cannot be empty; empty text is written ''");
  take();
  while (accept(".")) {
    if (!current_.is(Word) && !current_.is(QuotedName)) fail("the rest of the name");
    name.text += '.' + take().content();
  }
  return name;
}

std::optional<OwnedValue> Reader::accept_literal() {
  if (current_.is(Number)) return take_number("");
  if (current_.is("-") && peek_next().is(Number)) return take_number(take().content());
  if (current_.is(String)) return OwnedValue(Value::text(take().content()));
  if (current_.is(Param)) {
    const OwnedValue& value = param();
    take();
    return value;
  }
  if (current_.is("TRUE") || current_.is("FALSE")) {
    return OwnedValue(Value::boolean(take().is("TRUE")));
  }
  return accept("NULL") ? std::optional(OwnedValue()) : std::nullopt;
}

OwnedValue Reader::literal(std::string_view what) {
  auto value = accept_literal();
  if (!value) fail(what);
  return *std::move(value);
}

Value Reader::number(std::string_view what) {
  if (!current_.is(Number) && !current_.is(Param) && !current_.is("-")) fail(what);
  const Token token = current_;
  const Value number = to_number(literal(what).get());
  if (!number.is_null()) return number;
  throw Error(ErrorCode::Invalid, fmt::format("{} must be {}", token.text, what), token.position);
}

Duration Reader::duration() {
  const std::size_t start = position();
  if (current_.is(Word) && duration_unit(current_.text)) {
    return duration_of(Value::integer(1), start);
  }
  if (!current_.is(Quantity)) {
    const OwnedValue amount = literal("a length of time, such as 15 MINUTES");
    const Value number = to_number(amount.get());
    return number.is_null() ? checked_duration(to_text(amount.get()), start)
                            : duration_of(number, start);
  }
  return checked_duration(take().content(), start);
}

Duration Reader::duration_of(Value amount, std::size_t position) {
  if (!current_.is(Word) || !duration_unit(current_.text)) {
    tried_.insert(tried_.end(), {"SECONDS", "MINUTES", "HOURS", "DAYS", "WEEKS", "MONTHS", "ROWS"});
    fail("a unit, such as MINUTES");
  }
  return checked_duration(fmt::format("{} {}", to_text(amount), take().text), position);
}

Option Reader::option(std::string_view sign) {
  const Name key = name("the name of an option");
  expect(sign);
  const bool bare = current_.is(Quantity) || (current_.is(Word) && at_name());
  return {.name = lower_case(key.text),
          .value = bare ? OwnedValue(Value::text(take().text)) : literal("the option's value"),
          .position = key.position};
}

const OwnedValue& Reader::param() const {
  const std::string wanted = current_.content();
  if (const auto found = params_->find(wanted); found != params_->end()) return found->second;
  std::vector<std::string> given;
  for (const auto& [key, value] : *params_) given.push_back(key);
  throw Error(ErrorCode::UnknownName, fmt::format("no value was given for ${}", wanted), position(),
              did_you_mean(wanted, given));
}

OwnedValue Reader::take_number(std::string sign) {
  const std::string text = std::move(sign) + current_.content();
  const Value number = to_number(Value::text(text));
  if (number.is_null()) fail("a number within the range of a double");
  const bool whole = std::ranges::all_of(take().text, is_digit);
  // As in records, an integer beyond 64 bits stays text, so that it equals no neighbour.
  return OwnedValue(whole && number.is(Type::Real) ? Value::text(text) : number);
}

}  // namespace weir::sql
