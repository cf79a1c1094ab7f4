#include <algorithm>
#include <array>
#include <chrono>
#include <iterator>

#include <fmt/format.h>

#include "core/base/units.hpp"
#include "core/sql/functions/library.hpp"
#include "core/sql/kernel.hpp"

namespace weir::sql {
namespace {

using namespace std::chrono;

class Now final : public Expression {
 public:
  using Expression::Expression;

  Vector compute(Frame& frame) const override {
    const Context& context = frame.context();
    const std::span<Value> values = frame.new_values();
    std::ranges::transform(frame.rows(), values.begin(), [&](std::uint32_t row) {
      return Value::time(context.clocks.empty() ? context.now : context.clocks[row]);
    });
    return {values};
  }
};

ExpressionPtr now(const Site& site) { return std::make_shared<Now>(site.fingerprint()); }

ExpressionPtr interval(const Site& site) { return site.args[0]; }

year_month_day date_of(Instant time) { return floor<days>(time); }

Instant start_of_months(Instant time, unsigned count) {
  const year_month_day date = date_of(time);
  const unsigned first = (static_cast<unsigned>(date.month()) - 1) / count * count + 1;
  return sys_days(date.year() / month(first) / 1);
}

/// Weeks start on Monday, and 1970 began on a Thursday.
Instant start_of_bucket(Instant time, Duration width) {
  const Duration shift = width % weeks(1) == Duration::zero() ? days(3) : days(0);
  return instant_at(floor_to(epoch_ms(time + shift), width.count())) - shift;
}

template <typename Unit, typename Within>
std::int64_t count_within(Instant time) {
  return floor<Unit>(time - floor<Within>(time)).count();
}

template <typename Unit>
Instant start_of(Instant time) {
  return start_of_bucket(time, Unit(1));
}

std::int64_t month_of(Instant time) { return static_cast<unsigned>(date_of(time).month()); }

std::int64_t day_of_year(Instant time) {
  return floor<days>(time - start_of_months(time, 12)).count() + 1;
}

/// A part of a time in UTC: its number, and the time with all smaller parts cleared.
struct Part {
  std::string_view name;
  std::int64_t (*number)(Instant);
  Instant (*start)(Instant);
  /// In strftime.
  char code = 0;
  int digits = 0;
};

constexpr std::array<Part, 11> kParts = {{
    {"year", [](Instant t) -> std::int64_t { return static_cast<int>(date_of(t).year()); },
     [](Instant t) { return start_of_months(t, 12); }, 'Y', 4},
    {"quarter", [](Instant t) { return (month_of(t) + 2) / 3; },
     [](Instant t) { return start_of_months(t, 3); }},
    {"month", month_of, [](Instant t) { return start_of_months(t, 1); }, 'm', 2},
    // As in ISO 8601, a week belongs to the year of its Thursday.
    {"week", [](Instant t) { return (day_of_year(start_of<weeks>(t) + days(3)) + 6) / 7; },
     start_of<weeks>, 'V', 2},
    {"day", [](Instant t) -> std::int64_t { return static_cast<unsigned>(date_of(t).day()); },
     start_of<days>, 'd', 2},
    {"dow", [](Instant t) -> std::int64_t { return weekday(floor<days>(t)).c_encoding(); },
     start_of<days>, 'w', 1},
    {"doy", day_of_year, start_of<days>, 'j', 3},
    {"hour", count_within<hours, days>, start_of<hours>, 'H', 2},
    {"minute", count_within<minutes, hours>, start_of<minutes>, 'M', 2},
    {"second", count_within<seconds, minutes>, start_of<seconds>, 'S', 2},
    {"epoch", [](Instant t) { return floor_div(epoch_ms(t), 1000); }, start_of<seconds>, 's', 1},
}};

const Part& part_named(const Site& site) {
  const std::string name = lower_case(site.constant_text(0, "a part of a time"));
  std::vector<std::string> names;
  for (const Part& part : kParts) {
    if (part.name == name) return part;
    names.emplace_back(part.name);
  }
  site.refuse(0, fmt::format("'{}' is not one of {}", name, fmt::join(names, ", ")),
              did_you_mean(name, names));
}

ExpressionPtr date_part(const Site& site) {
  return with_kernel(site, [number = part_named(site).number](Value, Instant time) {
    return Value::integer(number(time));
  });
}

ExpressionPtr date_trunc(const Site& site) {
  return with_kernel(site, [start = part_named(site).start](Value, Instant time) {
    return Value::time(start(time));
  });
}

/// `hour(t)` is `date_part('hour', t)`.
ExpressionPtr own_part(const Site& site) {
  return site.call("date_part", {constant(Value::text(site.name)), site.args[0]});
}

Value milliseconds_of(Instant time) { return Value::integer(epoch_ms(time)); }

ExpressionPtr time_bucket(const Site& site) {
  const Value* given = site.args[0]->constant();
  const std::string text = given == nullptr ? "" : to_text(*given);
  const auto width = parse_duration(given != nullptr && given->is_number() ? text + 's' : text);
  if (!width || *width == Duration::zero()) {
    site.refuse(0, "time_bucket needs a width, such as INTERVAL '5 minutes'");
  }
  return with_kernel(site, [width = *width](Value, Instant time) {
    return Value::time(start_of_bucket(time, width));
  });
}

/// Text, and then the number of a part unless it is the last piece.
struct Piece {
  std::string text;
  const Part* part = nullptr;
};

std::vector<Piece> read_format(const Site& site) {
  std::string format = site.constant_text(0, "its format");
  std::vector<Piece> pieces(1);
  for (std::size_t i = 0; i < format.size(); ++i) {
    const bool is_code = format[i] == '%';
    if (is_code) ++i;
    if (!is_code || format[i] == '%') {
      pieces.back().text += format[i];
    } else if (format[i] == 'F' || format[i] == 'T') {
      format.insert(i + 1, format[i] == 'F' ? "%Y-%m-%d" : "%H:%M:%S");
    } else {
      const auto* part = std::ranges::find(kParts, format[i], &Part::code);
      if (part == kParts.end() || part->code == 0) {
        site.refuse(0, "strftime knows %Y %m %d %H %M %S %F %T %j %V %w %s and %%");
      }
      pieces.back().part = part;
      pieces.emplace_back();
    }
  }
  return pieces;
}

ExpressionPtr formatted(const Site& site) {
  return with_kernel(site, [pieces = read_format(site)](Arena& arena, Value, Instant time) {
    fmt::memory_buffer text;
    for (const auto& [before, part] : pieces) {
      text.append(before);
      if (part)
        fmt::format_to(std::back_inserter(text), "{:0{}}", part->number(time), part->digits);
    }
    return Value::text(arena.copy({text.data(), text.size()}));
  });
}

}  // namespace

Functions time_functions() {
  Functions functions = {
      {"now", 0, 0, now},
      {"interval", 1, 1, interval},
      {"date_part", 2, 2, date_part},
      {"date_trunc", 2, 2, date_trunc},
      {"time_bucket", 2, 2, time_bucket},
      {"epoch_ms", 1, 1, scalar<milliseconds_of>},
      {"strftime", 2, 2, formatted},
  };
  for (const auto* name : {"year", "month", "day", "hour", "minute", "second", "epoch"}) {
    functions.push_back({name, 1, 1, own_part});
  }
  return functions;
}

}  // namespace weir::sql
