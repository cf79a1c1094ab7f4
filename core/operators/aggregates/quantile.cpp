#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/operators/aggregates/aggregate_of.hpp"
#include "core/operators/aggregates/cells.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/record/convert.hpp"
#include "core/record/key.hpp"
#include "core/record/packing.hpp"
#include "core/sketch/dd_sketch.hpp"

namespace weir {
namespace {

struct SketchedQuantile : Sketched<sketch::DdSketch> {
  double q;

  static void add(sketch::DdSketch& state, const Input& input) {
    const Value x = to_number(input.value);
    if (!x.is_null()) state.add(x.as_double(), input.weight);
  }
  static bool add_all(sketch::DdSketch& state, const Arguments& arguments, std::size_t rows) {
    std::array<double, 256> numbers;
    for (std::size_t row = 0; row < rows;) {
      std::size_t count = 0;
      for (; row < rows && count < numbers.size(); ++row) {
        const Value& value = arguments.values[row];
        if (value.is_number()) [[likely]] {
          numbers[count++] = value.as_double();
        } else if (const Value spelled = to_number(value); !spelled.is_null()) {
          numbers[count++] = spelled.as_double();
        }
      }
      state.add_each(std::span(numbers).first(count));
    }
    return true;
  }
  Cell result(const sketch::DdSketch& state, const Reading& reading) const {
    const auto estimate = state.quantile(q);
    return unless_missed(estimate ? cell_of(*estimate) : Cell{}, reading);
  }
};

struct ExactQuantile {
  struct Point {
    Value number;
    double weight;
  };
  struct State {
    std::vector<Point> points;

    void merge(const State& other) {
      points.insert(points.end(), other.points.begin(), other.points.end());
    }
    void scale(double factor) {
      for (Point& point : points) point.weight *= factor;
    }
    std::size_t memory() const { return sketch::heap_bytes(points); }
    void save(ByteWriter& out) const {
      out.put_size(points.size());
      for (const Point& point : points) {
        std::string packed;
        pack(packed, point.number);
        out.put_text(packed);
        out.put(point.weight);
      }
    }
    void load(ByteReader& in) {
      Arena arena;
      for (std::size_t left = in.get_count(); left > 0; --left) {
        std::string_view packed = in.get_text();
        points.push_back({unpack(packed, arena), in.get<double>()});
        ByteReader::require(points.back().number.is_number());
      }
    }
  };

  double q;

  static State empty() { return {}; }
  static void add(State& state, const Input& input) {
    const Value x = to_number(input.value);
    if (!x.is_null() && std::isfinite(x.as_double())) state.points.push_back({x, input.weight});
  }

  Cell result(const State& state, const Reading& reading) const {
    if (state.points.empty()) return unless_missed({}, reading);
    std::vector<Point> points = state.points;
    const auto ascending = [](const Point& a, const Point& b) {
      return std::is_lt(order(a.number, b.number));
    };
    auto chosen = points.begin();
    if (reading.decayed) {
      std::ranges::sort(points, ascending);
      double left = 0;
      for (const Point& point : points) left += point.weight * q;
      while (chosen + 1 != points.end() && (left -= chosen->weight) >= 0) ++chosen;
    } else {
      chosen += static_cast<std::ptrdiff_t>(q * static_cast<double>(points.size() - 1));
      std::ranges::nth_element(points, chosen, ascending);
    }
    return unless_missed({chosen->number}, reading);
  }
};

}  // namespace

AggregatePtr make_quantile(Binding& binding) {
  const bool is_median = binding.call().name == "median";
  const std::size_t arguments = is_median ? 1 : 2;
  binding.expect(arguments, arguments, is_median ? "median(x)" : "quantile(x, 0.99)");
  const double q = is_median ? 0.5 : binding.constant(1, "the second argument", 0, 1);
  const std::string method = binding.method({"ddsketch"});
  const auto shape = sketch::DdSketch::shape_for(binding.accuracy());
  if (method == "exact") return aggregate_of(ExactQuantile{q}, {method});
  return aggregate_of(SketchedQuantile{{shape}, q},
                      {.method = method, .max_bytes = shape.max_bytes()});
}

}  // namespace weir
