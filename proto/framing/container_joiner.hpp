#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "proto/formats/container.hpp"

namespace weir::proto {

/// Puts together the lines that a container runtime cut into parts, as the runtime would have
/// written them whole. Each of stdout and stderr holds no more than about `max_bytes`.
///
/// Docker marks a part only by the newline that it lacks, and some shippers strip that from every
/// line. So short parts are joined only if their last one follows, and otherwise stay as they are.
class ContainerJoiner {
 public:
  using Lines = std::vector<std::string>;

  explicit ContainerJoiner(std::size_t max_bytes) : max_bytes_(max_bytes) {}

  /// A quick test that any line to be joined passes.
  static bool may_take(std::string_view line) {
    return line.size() > 20 && (line[10] == 'T' || line.starts_with(R"({"log":)"));
  }
  /// False if the line is whole, and so is the caller's. Otherwise it may append some to `out`.
  bool take(std::string_view line, Lines& out);

  /// Whether it holds lines that may well be whole.
  bool is_in_doubt() const {
    return !streams_[0].doubtful.empty() || !streams_[1].doubtful.empty();
  }
  /// Gives those as they came.
  void release(Lines& out);
  /// Gives all that it holds.
  void end(Lines& out);

  /// How many joined lines were too long, and dropped, since this was last called.
  std::size_t take_oversize() { return std::exchange(oversize_, 0); }
  std::size_t pending_bytes() const { return streams_[0].bytes + streams_[1].bytes; }

 private:
  struct Pending {
    /// The first part up to the end of its text, and then the text of the others.
    std::string head{};
    /// What follows the text in the first part.
    std::string tail{};
    /// The parts as they came, while it is unsure that they are parts.
    Lines doubtful{};
    std::size_t bytes = 0;
    bool is_open = false;
    bool is_cri = false;
    bool is_too_long = false;
  };

  static void start(Pending& pending, std::string_view line, const ContainerLine& part);
  void append(Pending& pending, std::string_view text) const;
  void finish(Pending& pending, Lines& out);
  void give_up(Pending& pending, Lines& out);

  std::size_t max_bytes_;
  std::array<Pending, 2> streams_;
  std::size_t oversize_ = 0;
  bool strips_newlines_ = false;
};

}  // namespace weir::proto
