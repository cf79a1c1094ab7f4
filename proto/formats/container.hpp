#pragma once

#include <array>
#include <optional>
#include <string_view>

// What container runtimes write around a program's output. None of it needs padding.

namespace weir::proto {

inline constexpr std::array<std::string_view, 3> kCriNames = {"time", "stream", "message"};

/// A line of a container's log, as views of it.
struct ContainerLine {
  /// What the program wrote, with JSON's escapes if the line is Docker's.
  std::string_view text;
  /// "stdout" or "stderr".
  std::string_view stream;
  /// Whether the program's line goes on in the next of the same stream.
  bool is_partial;
  /// Only in a CRI line.
  std::string_view time{};
};

/// "2024-02-03T04:05:06.7Z stdout F text", as containerd and CRI-O write.
std::optional<ContainerLine> parse_cri(std::string_view line);

/// `{"log":"text\n","stream":"stdout","time":"…"}`, as Docker's json-file driver writes. It does
/// not check that the line is JSON.
std::optional<ContainerLine> parse_docker(std::string_view line);

}  // namespace weir::proto
