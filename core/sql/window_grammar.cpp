#include <cmath>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/units.hpp"
#include "core/sql/grammar.hpp"

namespace weir::sql {
namespace {

constexpr double kLargestCount = 1e15;
constexpr std::int64_t kMostSteps = 10'000;

void require(bool sound, const std::string& message, std::size_t position) {
  if (!sound) throw Error(ErrorCode::Invalid, message, position);
}

std::int64_t checked_count(double count, std::string_view clause, std::int64_t least,
                           std::size_t position) {
  require(
      count >= static_cast<double>(least) && count <= kLargestCount && count == std::trunc(count),
      fmt::format("{} takes a whole number from {} to 1e15", clause, least), position);
  return static_cast<std::int64_t>(count);
}

bool accept_per_group(Reader& in) {
  if (!in.accept("PER")) return false;
  in.expect("GROUP");
  return true;
}

Duration read_duration(Reader& in) {
  in.accept("INTERVAL");
  return in.duration();
}

Duration read_span(Reader& in) {
  const std::size_t position = in.position();
  const Duration span = read_duration(in);
  require(span > Duration::zero(), "a window must be at least 1ms long", position);
  return span;
}

Duration read_step(Reader& in, Duration span) {
  using std::chrono::seconds;
  const std::size_t position = in.position();
  const Duration step = read_duration(in);
  require(step >= seconds(1) && step % seconds(1) == Duration::zero(),
          "EVERY takes a whole number of seconds, at least 1", position);
  require(step <= span, "EVERY cannot be longer than its window", position);
  if (span > step * kMostSteps) {
    const auto shortest =
        std::chrono::ceil<seconds>((span + Duration(kMostSteps - 1)) / kMostSteps);
    throw Error(ErrorCode::Limit, fmt::format("EVERY may make at most {} steps", kMostSteps),
                position, fmt::format("use EVERY {} or longer", format_duration(shortest)));
  }
  return step;
}

void read_time_window(Reader& in, Window& window) {
  window.kind = Window::Kind::Time;
  window.span = read_span(in);
  if (in.accept("EVERY")) window.every = read_step(in, window.span);
  if (in.accept("ENDING")) {
    window.ending = read_duration(in);
    in.expect("AGO");
  }
  if (window.every == Duration::zero() && in.accept("EVERY")) {
    window.every = read_step(in, window.span);
  }
}

void read_decay(Reader& in, Window& window) {
  if (in.accept("HALF_LIFE")) {
    window.kind = Window::Kind::HalfLife;
    window.span = read_span(in);
    return;
  }
  const std::size_t position = in.position();
  window.kind = Window::Kind::Decay;
  window.decay = in.number("a number or HALF_LIFE").as_double();
  require(window.decay > 0 && window.decay < 1, "DECAY takes a number between 0 and 1", position);
  window.per_group = accept_per_group(in);
}

}  // namespace

std::int64_t read_count(Reader& in, std::string_view clause, std::int64_t least) {
  const std::size_t position = in.position();
  return checked_count(in.number("a whole number").as_double(), clause, least, position);
}

Window read_window(Reader& in) {
  Window window{.position = in.position()};
  if (in.take().is("DECAY")) {
    read_decay(in, window);
  } else if (in.peek_next().is("ROWS") || in.peek_next().is("ROW")) {
    window.kind = Window::Kind::Rows;
    window.rows = read_count(in, "LAST … ROWS", 1);
    in.take();
    window.per_group = accept_per_group(in);
  } else if (in.at("-")) {
    throw Error(ErrorCode::Invalid, "a window cannot be negative", in.position());
  } else {
    read_time_window(in, window);
  }
  require(window.is(Window::Kind::Time) || (!in.at("EVERY") && !in.at("ENDING")),
          "EVERY and ENDING need a window of time, such as LAST 1 HOUR", in.position());
  require(!in.at("PER"), "PER GROUP goes with LAST n ROWS and DECAY c, which count records",
          in.position());
  return window;
}

Sample read_sample(Reader& in) {
  Sample sample{.position = in.take().position};
  const std::size_t position = in.position();
  const double amount = in.number("a number").as_double();
  if (in.accept("ROWS") || in.accept("ROW")) {
    sample.rows = checked_count(amount, "SAMPLE … ROWS", 1, position);
  } else if (in.accept("PERCENT") || in.accept("%")) {
    sample.fraction = amount / 100;
  } else if (in.accept("/")) {
    const double whole = in.number("a number").as_double();
    sample.fraction = whole > 0 ? amount / whole : 0;
  } else {
    in.fail("ROWS, PERCENT or '/'");
  }
  require(sample.fraction > 0 && sample.fraction <= 1,
          "a sample must be above 0 and at most 100 percent", position);
  if (in.accept("BY")) {
    sample.by = in.list([&] { return read_expression(in); });
  } else if (sample.rows == 0) {
    in.fail("BY", "a fraction is taken of keys, as in SAMPLE 10 PERCENT BY user");
  }
  return sample;
}

}  // namespace weir::sql
