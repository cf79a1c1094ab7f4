#include "core/base/bytes.hpp"

#include <gtest/gtest.h>

#include "core/base/error.hpp"

namespace weir {
namespace {

std::string sample() {
  std::string bytes;
  ByteWriter out(bytes);
  out.put(-1.5);
  out.put_size(UINT64_MAX);
  out.put_text("weir");
  out.put_array(std::vector<std::uint16_t>{1, 65535});
  return bytes;
}

void read_sample(std::string_view bytes) {
  ByteReader in(bytes);
  EXPECT_EQ(in.get<double>(), -1.5);
  EXPECT_EQ(in.get_size(), UINT64_MAX);
  EXPECT_EQ(in.get_text(), "weir");
  EXPECT_EQ(in.get_array<std::uint16_t>(), (std::vector<std::uint16_t>{1, 65535}));
  EXPECT_TRUE(in.at_end());
}

TEST(Bytes, ReadsBackWhatWasWritten) { read_sample(sample()); }

TEST(Bytes, RefusesEveryTruncation) {
  const std::string bytes = sample();
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    EXPECT_THROW(read_sample(bytes.substr(0, size)), Error) << size;
  }
}

TEST(Bytes, RefusesACountLargerThanWhatFollows) {
  ByteReader in("\x03xy");
  EXPECT_THROW(in.get_count(), Error);
}

TEST(Bytes, PassInPiecesWithoutBeingHeldWhole) {
  const std::vector<std::uint32_t> numbers(3'000'000, 7);
  std::string whole;
  const ByteSink sink = [&](std::string_view piece) {
    EXPECT_LE(piece.size(), 512U << 10U);
    whole += piece;
  };
  std::string buffer;
  ByteWriter out(buffer, sink);
  for (std::uint32_t i = 0; i < 200'000; ++i) out.put(i);
  out.put_array(numbers);
  out.flush();

  std::string behind;
  const ByteSink passed = [&](std::string_view piece) { behind += piece; };
  ByteReader in(whole, passed);
  for (std::uint32_t i = 0; i < 200'000; ++i) ASSERT_EQ(in.get<std::uint32_t>(), i);
  EXPECT_TRUE(in.get_array<std::uint32_t>() == numbers);
  EXPECT_TRUE(in.at_end());
  EXPECT_TRUE(whole.starts_with(behind));
  EXPECT_LT(whole.size() - behind.size(), 4U << 20U);
}

}  // namespace
}  // namespace weir
