#include "daemon/sinks/line_queue.hpp"

#include <gmock/gmock.h>

namespace weir::daemon {
namespace {

TEST(LineQueue, TakesWholeLinesUpToItsLimitAndCountsThemUntilReleased) {
  MemoryBudget budget(512 * kMiB);
  LineQueue queue(8, budget);
  EXPECT_EQ(queue.push(Content::Rows, "a\nbb\ntoo long\ncc\nd\n"), 2);
  const LineQueue::Chunk chunk = queue.take();
  EXPECT_EQ(chunk.lines, "a\nbb\ncc\n");
  EXPECT_EQ(queue.push(Content::Rows, "e\n"), 1);
  EXPECT_EQ(budget.used(), 8);

  EXPECT_EQ(queue.release("a\nbb\n"), 2);
  EXPECT_EQ(queue.push(Content::Rows, "e\n"), 0);
  EXPECT_EQ(queue.lines(), 2);
  EXPECT_EQ(budget.used(), 5);
}

TEST(LineQueue, GivesBoundedChunksOfOneKindInOrder) {
  LineQueue queue(kGiB, MemoryBudget::unlimited());
  const std::string half = std::string(LineQueue::kChunkBytes / 2 - 1, 'x') + '\n';
  queue.push(Content::Rows, half + half + "a\n");
  queue.push(Content::Rows, "b\n");
  queue.push(Content::Alerts, "c\n");
  EXPECT_EQ(queue.take().lines.size(), LineQueue::kChunkBytes);
  EXPECT_EQ(queue.take().lines, "a\nb\n");
  EXPECT_EQ(queue.take().content, Content::Alerts);
}

TEST(LineQueue, ThatIsBehindLeavesMemoryForOneThatKeepsUp) {
  MemoryBudget budget(64 * kMiB);
  LineQueue behind(kGiB, budget);
  const std::string line = std::string(64 * kKiB, 'x') + '\n';
  while (behind.push(Content::Rows, line) == 0) ASSERT_LT(budget.used(), budget.total());
  EXPECT_EQ(LineQueue(kGiB, budget).push(Content::Rows, line), 0);
}

}  // namespace
}  // namespace weir::daemon
