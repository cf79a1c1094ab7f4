#include "daemon/ingest/frame_memory.hpp"

#include <optional>

#include <gtest/gtest.h>

namespace weir::daemon {
namespace {

TEST(FrameMemory, HoldersOfHalfAFrameTakeTurnsToFinish) {
  MemoryBudget budget(16 * kMiB);
  FrameMemory memory(budget);
  int wakes = 0;
  std::optional<FrameMemory::Hold> first(std::in_place, memory, [] {});
  FrameMemory::Hold second(memory, [&] { ++wakes; });
  FrameMemory::Hold small(memory, [] {});

  EXPECT_TRUE(first->try_set(kMiB));
  EXPECT_FALSE(second.try_set(kMiB + 1));
  EXPECT_TRUE(second.try_set(kMiB));
  EXPECT_TRUE(first->insist_on(3 * kMiB));
  EXPECT_FALSE(second.insist_on(3 * kMiB));
  EXPECT_TRUE(small.try_set(FrameMemory::kFreeBytes));
  EXPECT_FALSE(small.try_set(FrameMemory::kFreeBytes + 1));
  EXPECT_EQ(budget.used(), 4 * kMiB);

  EXPECT_EQ(wakes, 0);
  first.reset();
  EXPECT_EQ(wakes, 1);
  EXPECT_TRUE(second.insist_on(3 * kMiB));
  EXPECT_TRUE(second.try_set(0));
  EXPECT_EQ(budget.used(), 0);
}

}  // namespace
}  // namespace weir::daemon
