// The heap memory that each of 100,000 groups takes, as the allocator counts it, when each has a
// small distinct count.

#include <fmt/core.h>
#include <malloc.h>

#include "tests/support/local_weir.hpp"

namespace {

constexpr int kGroups = 100'000;
constexpr int kGroupsPerBatch = 1000;

double heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

void measure(std::string_view window, int keys) {
  weir::testing::LocalWeir weir;
  const weir::Stream& stream = weir.add_stream("s", {.recent_bytes = 0, .profile = false});
  const double before = heap_bytes();
  weir.run(
      fmt::format("CREATE QUERY q AS SELECT user, count(DISTINCT ip) FROM s {} GROUP BY user WITH "
                  "(max_groups = {})",
                  window, kGroups));
  for (int key = 0; key < keys; ++key) {
    for (int first = 0; first < kGroups; first += kGroupsPerBatch) {
      std::string lines;
      for (int group = first; group < first + kGroupsPerBatch; ++group) {
        lines +=
            fmt::format("{{\"user\":\"user{}\",\"ip\":\"10.0.{}.{}\"}}\n", group, group % 256, key);
      }
      weir.send("s", lines);
    }
  }
  const double each = (heap_bytes() - before) / kGroups;
  const std::size_t reported = stream.stats().memory_bytes / kGroups;
  fmt::print("{:<12} {:>4} {:>7} {:>11.0f} {:>9}\n", window.empty() ? "none" : window, keys,
             weir.run("SELECT * FROM q").rows.size, each, reported);
}

}  // namespace

int main() {
  fmt::print("window       keys  groups bytes/group  reported\n");
  for (const std::string_view window : {"", "LAST 1 HOUR"}) {
    for (const int keys : {1, 3, 5, 10}) measure(window, keys);
  }
}
