#include "core/sql/functions/regex.hpp"

#include <algorithm>
#include <cstdint>
#include <mutex>

#include <re2/re2.h>

#include "core/base/units.hpp"

namespace weir::sql {
namespace {

constexpr std::size_t kLeastRoomBytes = 64 * kKiB;
constexpr std::size_t kRoomBytesPerInstruction = 512;
/// RE2's default, which also decides what is too large a pattern.
constexpr std::size_t kMostRoomBytes = 8 * kMiB;

/// Further room for one pattern: a quarter of what is left, so that there is some for the next.
class RoomLoan {
 public:
  explicit RoomLoan(std::size_t wanted_bytes) {
    const std::scoped_lock lock(mutex);
    bytes_ = std::min(wanted_bytes, free_bytes / 4);
    free_bytes -= bytes_;
  }
  RoomLoan(const RoomLoan&) = delete;
  RoomLoan& operator=(const RoomLoan&) = delete;
  ~RoomLoan() {
    const std::scoped_lock lock(mutex);
    free_bytes += bytes_;
  }

  std::size_t bytes() const { return bytes_; }

 private:
  static inline std::mutex mutex;
  /// The two thirds that can be used come out of what the process may have beyond its budget.
  static inline std::size_t free_bytes = 24 * kMiB;

  std::size_t bytes_ = 0;
};

RE2::Options options_with_room(std::size_t bytes) {
  RE2::Options options(RE2::Quiet);
  options.set_max_mem(static_cast<std::int64_t>(bytes));
  return options;
}

std::size_t own_room(const RE2& regex) {
  return std::min(kLeastRoomBytes + regex.ProgramSize() * kRoomBytesPerInstruction, kMostRoomBytes);
}

struct ConfinedRegex {
  ConfinedRegex(const std::string& pattern, std::size_t own_bytes)
      : loan(kMostRoomBytes - own_bytes),
        regex(pattern, options_with_room(own_bytes + loan.bytes())) {}

  RoomLoan loan;
  RE2 regex;
};

}  // namespace

std::shared_ptr<const RE2> compile_regex(const std::string& pattern) {
  auto roomy = std::make_shared<const RE2>(pattern, options_with_room(kMostRoomBytes));
  if (!roomy->ok() || own_room(*roomy) == kMostRoomBytes) return roomy;
  const auto confined = std::make_shared<const ConfinedRegex>(pattern, own_room(*roomy));
  // A few programs are far larger while they are compiled than afterwards.
  if (!confined->regex.ok()) return roomy;
  return {confined, &confined->regex};
}

std::size_t regex_bytes(const std::string& pattern) {
  const RE2 roomy(pattern, options_with_room(kMostRoomBytes));
  if (!roomy.ok()) return 0;
  const std::size_t room = own_room(roomy);
  const bool fits = room == kMostRoomBytes || RE2(pattern, options_with_room(room)).ok();
  // RE2 splits the room among three automata, and a search uses no more than two.
  return (fits ? room : kMostRoomBytes) / 3 * 2;
}

}  // namespace weir::sql
