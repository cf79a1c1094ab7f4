#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string_view>

namespace weir::cli {

/// Shows on standard error how far reading has come, if that is a terminal and it takes a while.
class ProgressBar {
 public:
  /// `noun` is what is counted, and must outlive it.
  explicit ProgressBar(std::optional<std::uint64_t> total_bytes, std::string_view noun = "record");
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { clear(); }

  void update(std::uint64_t bytes, std::uint64_t count);
  /// Call it before anything else is printed.
  void clear();

 private:
  std::optional<std::uint64_t> total_bytes_;
  std::string_view noun_;
  std::chrono::steady_clock::time_point next_drawing_;
  bool is_shown_ = false;
};

}  // namespace weir::cli
