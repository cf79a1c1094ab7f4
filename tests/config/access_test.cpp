#include <filesystem>
#include <fstream>
#include <string>

#include <gmock/gmock.h>
#include <unistd.h>

#include "config/addresses.hpp"
#include "config/memory_limit.hpp"
#include "config/network.hpp"
#include "core/base/error.hpp"

namespace weir::config {
namespace {

bool holds(const char* network, const char* host) {
  return AllowList{{parse_network(network)}}.admits(host);
}

TEST(Network, EndsWhereItsPrefixSays) {
  EXPECT_TRUE(holds("10.1.2.3/15", "10.0.0.0"));
  EXPECT_TRUE(holds("10.1.2.3/15", "10.1.255.255"));
  EXPECT_FALSE(holds("10.1.2.3/15", "10.2.0.0"));
  EXPECT_FALSE(holds("10.1.2.3", "10.1.2.2"));
  EXPECT_TRUE(holds("fe80::/10", "febf::1%eth0"));
  EXPECT_FALSE(holds("fe80::/10", "fec0::1"));
  EXPECT_FALSE(holds("0.0.0.0/0", "local"));
}

TEST(Network, AMappedAddressIsIpv4AndNoOtherIs) {
  EXPECT_TRUE(holds("10.0.0.0/8", "::ffff:10.0.0.1"));
  EXPECT_TRUE(holds("::ffff:10.0.0.0/104", "10.0.0.1"));
  EXPECT_FALSE(holds("0.0.0.0/0", "::1"));
  EXPECT_FALSE(holds("::/0", "10.0.0.1"));
}

TEST(Network, RefusesWhatIsNone) {
  for (const char* text : {"", "10.0.0/8", "10.0.0.0/", "10.0.0.0/33", "::/129", "::/-1", "a.b"}) {
    EXPECT_THROW(parse_network(text), Error) << text;
  }
}

Input input_on(const char* host, Transport transport = Transport::Tcp) {
  return {.transport = transport, .listen = {host, 1}};
}

TEST(Addresses, CollideAsTheSystemWouldHaveThem) {
  EXPECT_NO_THROW(check_addresses({}));
  EXPECT_NO_THROW(check_addresses({.control = {}, .http = {}}));
  EXPECT_NO_THROW(check_addresses({.inputs = {input_on("::"), input_on("0.0.0.0")}}));
  EXPECT_NO_THROW(check_addresses({.inputs = {input_on("::1"), input_on("0.0.0.0")}}));
  EXPECT_NO_THROW(check_addresses({.http = {"::", 1}, .inputs = {input_on("::", Transport::Udp)}}));

  EXPECT_THROW(check_addresses({.http = {.port = kControlPort}}), Error);
  EXPECT_THROW(check_addresses({.inputs = {input_on("10.0.0.1"), input_on("0.0.0.0")}}), Error);
  EXPECT_THROW(check_addresses({.http = {"::", 1}, .inputs = {input_on("127.0.0.1")}}), Error);
  EXPECT_THROW(check_addresses({.state_dir = std::string(100, 'x')}), Error);
}

class Cgroup : public testing::Test {
 protected:
  void TearDown() override { remove_all(root); }

  void write(const std::string& path, const std::string& text) const {
    create_directories((root / path).parent_path());
    std::ofstream(root / path) << text << '\n';
  }

  std::filesystem::path root = testing::TempDir() + "weir-cgroup-" + std::to_string(::getpid());
};

TEST_F(Cgroup, TheSmallestLimitAboveCountsInVersion2) {
  EXPECT_FALSE(cgroup_memory_limit(root));
  write("proc/self/cgroup", "0::/a/b:c");
  write("sys/fs/cgroup/a/b:c/memory.max", "max");
  EXPECT_FALSE(cgroup_memory_limit(root));
  write("sys/fs/cgroup/memory.max", "3000");
  write("sys/fs/cgroup/a/memory.max", "2000");
  EXPECT_EQ(cgroup_memory_limit(root), 2000);
}

TEST_F(Cgroup, AContainerFindsItsLimitAtTheTopInVersion1) {
  write("proc/self/cgroup", "5:cpu:/other\n4:blkio,memory:/docker/abc\n0::/");
  write("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712");
  EXPECT_FALSE(cgroup_memory_limit(root));
  write("sys/fs/cgroup/memory/memory.limit_in_bytes", "4096");
  EXPECT_EQ(cgroup_memory_limit(root), 4096);
}

TEST(DefaultMemory, LeavesRoomForTheOverhead) {
  EXPECT_EQ(default_memory({}), 512 * kMiB);
  EXPECT_EQ(default_memory(kGiB), 512 * kMiB);
  EXPECT_EQ(default_memory(256 * kMiB), 168 * kMiB);
  EXPECT_EQ(default_memory(kMiB), kLeastMemoryBytes);
}

TEST(MemoryWarning, CountsTheOverhead) {
  EXPECT_FALSE(memory_warning(kGiB, {}));
  EXPECT_FALSE(memory_warning(192 * kMiB, 256 * kMiB));
  EXPECT_THAT(memory_warning(193 * kMiB, 256 * kMiB),
              testing::Optional(testing::HasSubstr("257 MiB")));
}

}  // namespace
}  // namespace weir::config
