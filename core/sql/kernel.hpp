#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

#include "core/record/convert.hpp"
#include "core/sql/call.hpp"

// A kernel is a plain function of one row. Its parameter types say how each argument is converted,
// and an argument that will not convert makes the result NULL without calling it:
//
//   Value                    anything, NULL included
//   Numeric, double          a number, or text that spells one
//   std::int64_t             the same, with any fraction cut off
//   std::string_view         anything but NULL, as text
//   Instant, List            a time, a list
//   std::optional<T>         an argument that may be left out
//   Rest                     this argument and all after it, as they are
//   Arena&                   not an argument, but room for the result; comes first
namespace weir::sql {

/// An integer or a double.
struct Numeric {
  Value value;
};

using List = std::span<const Value>;

struct Rest {
  std::span<const Operand> operands;
  std::size_t row = 0;

  std::size_t size() const { return operands.size(); }
  Value operator[](std::size_t index) const { return operands[index][row]; }
};

/// SQL has no infinities and no NaN.
inline Value finite(double x) { return std::isfinite(x) ? Value::real(x) : Value(); }

/// An integer if one holds it; `x` must have no fraction.
inline Value whole_number(double x) {
  return x >= -0x1p63 && x < 0x1p63 ? Value::integer(static_cast<std::int64_t>(x)) : finite(x);
}

/// Of anything but NULL.
inline std::string_view text_of(Value value, Arena& arena) {
  return value.is(Type::Text) ? value.as_text() : arena.copy(to_text(value));
}

namespace detail {

struct Argument {
  /// This one first.
  Rest rest;
  Arena& arena;

  bool read(Value& out) const {
    out = rest[0];
    return true;
  }
  bool read(Rest& out) const {
    out = rest;
    return true;
  }
  bool read(Numeric& out) const {
    out.value = to_number(rest[0]);
    return !out.value.is_null();
  }
  bool read(double& out) const;
  bool read(std::int64_t& out) const;
  bool read(Instant& out) const;
  bool read(List& out) const;
  bool read(std::string_view& out) const {
    if (rest[0].is_null()) return false;
    out = text_of(rest[0], arena);
    return true;
  }
  template <typename T>
  bool read(std::optional<T>& out) const {
    return rest.size() == 0 || read(out.emplace());
  }
};

template <typename Signature>
struct Parameters;
template <typename... Ts>
struct Parameters<std::function<Value(Ts...)>> {
  using Converted = std::tuple<Ts...>;
};
template <typename... Ts>
struct Parameters<std::function<Value(Arena&, Ts...)>> {
  using Converted = std::tuple<Ts...>;
};

/// Supplies the loop over rows, with the kernel inlined into it.
template <typename Kernel, typename Converted>
class KernelCall final : public Call {
 public:
  KernelCall(const Site& site, Kernel kernel, BoundsRule rule)
      : Call(site, rule), kernel_(std::move(kernel)) {}

  void run(std::span<const Operand> args, std::span<Value> out, Arena& arena) const final {
    for (std::size_t row = 0; row < out.size(); ++row) {
      out[row] =
          run_row(args, row, arena, std::make_index_sequence<std::tuple_size_v<Converted>>());
    }
  }

 private:
  template <std::size_t... Is>
  Value run_row(std::span<const Operand> args, std::size_t row, Arena& arena,
                std::index_sequence<Is...>) const {
    Converted converted;
    const auto argument = [&](std::size_t index) {
      return Argument{{args.subspan(std::min(index, args.size())), row}, arena};
    };
    if (!(argument(Is).read(std::get<Is>(converted)) && ...)) return {};
    if constexpr (std::is_invocable_v<Kernel, Arena&, std::tuple_element_t<Is, Converted>...>) {
      return kernel_(arena, std::get<Is>(converted)...);
    } else {
      return kernel_(std::get<Is>(converted)...);
    }
  }

  Kernel kernel_;
};

template <typename Kernel>
using ConvertedFor =
    typename Parameters<decltype(std::function(std::declval<Kernel>()))>::Converted;

}  // namespace detail

/// Compiles a call whose kernel is a lambda, which may hold what it made of constant arguments.
template <typename Kernel>
ExpressionPtr with_kernel(const Site& site, Kernel kernel, BoundsRule rule = unbounded) {
  using Made = detail::KernelCall<Kernel, detail::ConvertedFor<Kernel>>;
  return std::make_shared<Made>(site, std::move(kernel), rule);
}

/// The same for a kernel that is a function.
template <auto Kernel, BoundsRule Rule = unbounded>
ExpressionPtr scalar(const Site& site) {
  return [&]<typename... Ts>(Value (*)(Ts...)) {
    return with_kernel(site, [](Ts... args) { return Kernel(args...); }, Rule);
  }(Kernel);
}

}  // namespace weir::sql
