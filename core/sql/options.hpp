#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/sql/ast.hpp"

namespace weir::sql {

/// Reads named options. Each getter gives nothing if the option is absent, and throws `Invalid`,
/// with its position and what is allowed, if it has the wrong type or is out of range.
class OptionReader {
 public:
  /// `owner` names what takes them, as in "top_k". Throws if one is given twice. The options must
  /// outlive the reader.
  OptionReader(std::span<const Option> options, std::string owner);

  /// Strictly between the two.
  std::optional<double> number(std::string_view name, double above, double below);
  /// From `least` to `most`; 1e6 counts as whole.
  std::optional<std::int64_t> whole(std::string_view name, std::int64_t least, std::int64_t most);
  /// A number of bytes, or text such as '64MiB'.
  std::optional<std::size_t> size(std::string_view name, std::size_t least);
  /// One of those words, in any case; returned as spelled in `choices`.
  std::optional<std::string> choice(std::string_view name, std::span<const std::string> choices);

  /// Throws `Invalid`, with a near miss, if an option was given that no getter asked for.
  void finish() const;

 private:
  const Option* find(std::string_view name);
  [[noreturn]] void refuse(const Option& option, std::string_view allowed,
                           std::string hint = {}) const;

  std::span<const Option> options_;
  std::string owner_;
  std::vector<std::string> asked_;
};

}  // namespace weir::sql
