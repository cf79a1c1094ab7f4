#include "core/operators/select/lookups.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/units.hpp"
#include "core/operators/aggregates/cells.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/operators/saving.hpp"
#include "core/operators/windows/layout.hpp"
#include "core/record/convert.hpp"
#include "core/sql/frame.hpp"
#include "core/sql/printer.hpp"

namespace weir {
namespace {

using sql::Expr;
using sql::ExpressionPtr;
using sql::Frame;
using sql::Vector;

/// Whoever makes a filter accepts its errors, but past this rate its readers are reminded.
constexpr double kNotableFpRate = 0.05;

/// Two uses of one object are the same expression if their arguments are; of two objects, never.
std::uint64_t fingerprint_of(const void* object, const sql::Expression& argument) {
  return rehash(argument.fingerprint(), mix(std::bit_cast<std::uintptr_t>(object)));
}

class InSet final : public sql::Expression {
 public:
  InSet(ExpressionPtr key, std::shared_ptr<const Shared<sketch::KeySet>> set)
      : Expression(fingerprint_of(set.get(), *key)), key_(std::move(key)), set_(std::move(set)) {}

  Vector compute(Frame& frame) const override {
    const std::span<const Value> keys = frame.evaluate(*key_).values;
    const std::span<const std::uint64_t> hashes = frame.hashes(*key_);
    const std::span<Value> found = frame.arena().values(keys.size());
    set_->read([&](const sketch::KeySet& set) {
      for (std::size_t row = 0; row < keys.size(); ++row) {
        if (!keys[row].is_null()) found[row] = Value::boolean(set.contains(hashes[row]));
      }
    });
    return {found};
  }

 private:
  ExpressionPtr key_;
  std::shared_ptr<const Shared<sketch::KeySet>> set_;
};

class Matches final : public sql::Expression {
 public:
  Matches(ExpressionPtr text, std::shared_ptr<const Shared<sketch::Matcher>> matcher)
      : Expression(fingerprint_of(matcher.get(), *text)),
        text_(std::move(text)),
        matcher_(std::move(matcher)) {}

  Vector compute(Frame& frame) const override {
    const std::span<const Value> texts = frame.evaluate(*text_).values;
    const std::span<Value> lists = frame.arena().values(texts.size());
    matcher_->read([&](const sketch::Matcher& matcher) {
      for (std::size_t row = 0; row < texts.size(); ++row) {
        if (!texts[row].is_null()) lists[row] = match(matcher, texts[row], frame.arena());
      }
    });
    return {lists};
  }

 private:
  Value match(const sketch::Matcher& matcher, Value text, Arena& arena) const {
    const auto packed = text.is(Type::Text) ? matcher.match(text.as_text(), scratch_)
                                            : matcher.match(to_text(text), scratch_);
    const std::span<Value> ids = arena.values(packed.size());
    std::ranges::transform(packed, ids.begin(), [&](auto id) { return key_from(id, arena); });
    return Value::list(ids);
  }

  ExpressionPtr text_;
  std::shared_ptr<const Shared<sketch::Matcher>> matcher_;
  mutable sketch::Matcher::Scratch scratch_;
};

class FirstSighting final : public sql::Expression {
 public:
  FirstSighting(std::vector<ExpressionPtr> key, std::shared_ptr<sketch::FirstSeen> seen, Axis axis)
      : Expression(fingerprint_of(seen.get(), *key.front())),
        key_(std::move(key)),
        seen_(std::move(seen)),
        axis_(axis) {}

  Vector compute(Frame& frame) const override {
    std::vector<std::span<const Value>> parts;
    parts.reserve(key_.size());
    for (const ExpressionPtr& part : key_) parts.push_back(frame.evaluate(*part).values);
    const std::span<const std::uint64_t> hashes = frame.hashes(key_);
    const std::span<const Value> times = frame.field(kTimeField).values;

    const std::span<Value> first = frame.arena().values(frame.size());
    for (std::size_t row = 0; row < first.size(); ++row) {
      if (std::ranges::any_of(parts, [&](auto part) { return part[row].is_null(); })) continue;
      const Position position = axis_ == Axis::Time ? epoch_ms(times[row].as_time())
                                                    : frame.context().first_row + frame.rows()[row];
      first[row] = Value::boolean(seen_->add(hashes[row], position));
    }
    return {first};
  }

 private:
  std::vector<ExpressionPtr> key_;
  std::shared_ptr<sketch::FirstSeen> seen_;
  Axis axis_;
};

template <typename Map>
auto find_named(const Map& objects, const Expr& name, std::string_view kind) {
  const bool is_name = name.is(Expr::Kind::Literal) && name.value.get().is(Type::Text);
  const std::string text = is_name ? std::string(name.value.get().as_text()) : sql::to_sql(name);
  if (const auto found = objects.find(text); found != objects.end()) return *found;
  std::vector<std::string> names;
  names.reserve(objects.size());
  for (const auto& [other, object] : objects) names.push_back(other);
  throw Error(ErrorCode::UnknownName, fmt::format("there is no {} named '{}'", kind, text),
              name.position, did_you_mean(text, names));
}

}  // namespace

Lookups::Lookups(const Environment& environment, const sql::Window& window, bool few_records)
    : dictionary_(environment.dictionary ? environment.dictionary : std::make_shared<Dictionary>()),
      memory_bytes_(environment.memory_bytes),
      window_(window),
      few_records_(few_records) {}

sql::Extension Lookups::extension() {
  std::vector<std::string> names = aggregate_names();
  names.insert(names.end(), {"first_seen", "matches"});
  return {[this](const Expr& call) { return compile(call); }, std::move(names)};
}

ExpressionPtr Lookups::compile(const Expr& call) {
  if (is_aggregate(call)) {
    throw Error(ErrorCode::Invalid,
                fmt::format("the aggregate {} cannot be used in WHERE, GROUP BY, SAMPLE or another "
                            "aggregate",
                            call.name),
                call.position, "filter on it with HAVING, or compute it in a subquery");
  }
  if (call.is_call("in set")) return compile_in_set(call);
  if (call.is_call("matches")) return compile_matches(call);
  return call.is_call("first_seen") ? compile_first_seen(call) : nullptr;
}

ExpressionPtr Lookups::compile_in_set(const Expr& call) {
  const auto [name, set] = find_named(dictionary_->sets, call.args[1], "set");
  sets_.emplace(name, set);
  return std::make_shared<InSet>(sql::compile(call.args[0], extension()), set);
}

ExpressionPtr Lookups::compile_matches(const Expr& call) {
  if (call.args.size() != 2 || call.distinct || !call.options.empty()) {
    throw Error(ErrorCode::Invalid, "matches takes a matcher and a text", call.position,
                "write matches(matcher, message)");
  }
  const auto [name, matcher] = find_named(dictionary_->matchers, call.args[0], "matcher");
  matchers_.push_back(matcher);
  return std::make_shared<Matches>(sql::compile(call.args[1], extension()), matcher);
}

ExpressionPtr Lookups::compile_first_seen(const Expr& call) {
  if (call.args.empty() || call.distinct) {
    throw Error(ErrorCode::Invalid, "first_seen takes a key", call.position, "write first_seen(x)");
  }
  if (window_.per_group || decays(window_)) {
    throw Error(ErrorCode::Invalid,
                "first_seen cannot tell when a sighting has left a DECAY or PER GROUP window",
                call.position, "filter in a CREATE STREAM, and aggregate that stream");
  }
  const Axis axis = axis_of(window_);
  // A window of time includes both its ends.
  std::optional<std::int64_t> length;
  if (axis != Axis::None) length = axis == Axis::Time ? window_.span.count() + 1 : window_.rows;

  sql::OptionReader options(call.options, "first_seen");
  const auto method = few_records_ ? sketch::SetMethod::Exact : sketch::SetMethod::Bloom;
  const auto shape = sketch::FirstSeen::shape_for(read_set_shape(options, method, ""), length);
  if (!few_records_ || shape.set.method != sketch::SetMethod::Exact) {
    if (const std::size_t bytes = max_bytes() + shape.max_bytes(); bytes > memory_bytes_) {
      throw Error(ErrorCode::Limit,
                  fmt::format("first_seen needs {}, and {} are free", format_size(bytes),
                              format_size(memory_bytes_)),
                  call.position, "lower its capacity, or raise its fp_rate");
    }
  }

  std::vector<ExpressionPtr> key;
  key.reserve(call.args.size());
  for (const Expr& part : call.args) key.push_back(sql::compile(part, extension()));
  const auto seen = std::make_shared<sketch::FirstSeen>(shape);
  sightings_.push_back(seen);
  plan_ += sql::to_sql(call);
  return std::make_shared<FirstSighting>(std::move(key), seen, axis);
}

std::vector<Warning> Lookups::warnings() const {
  std::vector<Warning> warnings;
  for (const auto& entry : sets_) {
    const auto check = [&](const sketch::KeySet& set) { return check_fill(entry.first, set); };
    if (auto warning = entry.second->read(check)) warnings.push_back(std::move(*warning));
  }
  for (const auto& seen : sightings_) {
    if (!seen->overfilled()) {
      if (const double rate = seen->fp_rate(); rate > kNotableFpRate) {
        warnings.push_back(
            {"false_positives",
             fmt::format("first_seen takes {:.3g}% of new keys for repeats", 100 * rate)});
      }
      continue;
    }
    const std::string effect =
        seen->shape().set.method == sketch::SetMethod::Exact
            ? "it may take a repeat for a new key"
            : fmt::format("it takes {:.3g}% of new keys for repeats", 100 * seen->fp_rate());
    warnings.push_back(
        {"saturated", fmt::format("first_seen has had more keys than its capacity of "
                                  "{}, so {}",
                                  seen->shape().set.capacity, effect)});
  }
  return warnings;
}

std::uint64_t Lookups::changes() const {
  std::uint64_t changes = 0;
  for (const auto& [name, set] : sets_) changes += set->changes();
  for (const auto& matcher : matchers_) changes += matcher->changes();
  return changes;
}

std::size_t Lookups::memory() const {
  std::size_t bytes = 0;
  for (const auto& seen : sightings_) bytes += seen->memory();
  return bytes;
}

std::size_t Lookups::max_bytes() const {
  std::size_t bytes = 0;
  for (const auto& seen : sightings_) bytes += seen->shape().max_bytes();
  return bytes;
}

void Lookups::save(ByteWriter& out) const {
  out.put_text(plan_);
  for (const auto& seen : sightings_) seen->save(out);
}

void Lookups::load(ByteReader& in) {
  expect_plan(in, plan_);
  for (const auto& seen : sightings_) seen->load(in);
}

std::optional<Warning> check_fill(const std::string& name, const sketch::KeySet& set) {
  if (!set.overfilled()) {
    if (set.fp_rate() <= kNotableFpRate) return std::nullopt;
    return Warning{"false_positives", fmt::format("{:.3g}% of other keys seem to be in the set {}",
                                                  100 * set.fp_rate(), name)};
  }
  return Warning{"saturated",
                 fmt::format("the set {} was made for {} keys and holds about {}, so {:.3g}% of "
                             "other keys seem to be in it",
                             name, set.shape().capacity, set.size(), 100 * set.fp_rate())};
}

}  // namespace weir
