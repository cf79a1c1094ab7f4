#include "core/base/memory_budget.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include <gmock/gmock.h>

#include "core/base/error.hpp"
#include "core/base/units.hpp"

namespace weir {
namespace {

constexpr std::array kShares = {Share::Buffers, Share::Scratch, Share::State, Share::Store};

MemoryLease all_of(MemoryBudget& budget, Share share) {
  MemoryLease lease(budget, share);
  lease.require(budget.available(share), "the test");
  return lease;
}

TEST(MemoryBudget, GrantsWhatIsAvailableAndNotAByteMore) {
  MemoryBudget budget(64 * kMiB);
  for (const Share share : kShares) {
    MemoryLease lease = all_of(budget, share);
    const std::size_t bytes = lease.bytes();
    EXPECT_FALSE(lease.try_resize(bytes + 1));
    EXPECT_THAT([&] { lease.require(kGiB, "the test"); },
                testing::ThrowsMessage<Error>(testing::HasSubstr("the test needs 1")));
    EXPECT_EQ(budget.used(), bytes);
    const MemoryLease moved = std::move(lease);
    EXPECT_EQ(budget.used(share), bytes);
  }
  EXPECT_EQ(budget.used(), 0);
}

TEST(MemoryBudget, LetsNoShareStarveAnotherInAnyOrder) {
  std::array order = kShares;
  do {
    MemoryBudget budget(256 * kMiB);
    std::vector<MemoryLease> leases;
    for (const Share share : order) {
      EXPECT_GE(leases.emplace_back(all_of(budget, share)).bytes(), 32 * kMiB);
    }
    EXPECT_LE(budget.used(), (256 + 24) * kMiB);
  } while (std::ranges::next_permutation(order).found);
}

TEST(MemoryBudget, AsksTheLargestElasticLeaseToShrinkFirst) {
  MemoryBudget budget(64 * kMiB);
  ElasticLease small(budget);
  ElasticLease large(budget);
  small.resize(kMiB);
  large.resize(30 * kMiB);
  EXPECT_GT(large.allowance(), 30 * kMiB);
  EXPECT_EQ(budget.claimable_state(), budget.state_ceiling());

  MemoryLease set(budget, Share::State);
  set.resize(24 * kMiB);
  EXPECT_EQ(large.allowance(), 14 * kMiB);
  EXPECT_EQ(small.allowance(), kMiB);
  large.resize(large.allowance());
  EXPECT_EQ(small.allowance(), 2 * kMiB);
}

TEST(MemoryBudget, TakesRoomFromTheStoresAsTheStateGrows) {
  MemoryBudget budget(64 * kMiB);
  MemoryLease state(budget, Share::State);
  for (const auto& [state_mib, store_mib] : {std::pair{0, 32}, {8, 32}, {20, 20}, {40, 8}}) {
    state.resize(state_mib * kMiB);
    EXPECT_EQ(budget.store_room(), store_mib * kMiB);
  }
}

}  // namespace
}  // namespace weir
