#include <string>
#include <string_view>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/base/units.hpp"
#include "daemon/control/request_lines.hpp"
#include "daemon/http/body.hpp"
#include "daemon/http/gate.hpp"
#include "daemon/http/message.hpp"
#include "daemon/http/request_parser.hpp"

namespace weir::daemon {
namespace {

using namespace std::string_view_literals;
using testing::ElementsAre;
using testing::Pair;

/// The lines of `text`, given `step` bytes at a time. A refused one shows as its error's code.
std::vector<std::string> lines_of(std::string_view text, std::size_t step, RequestMemory& memory) {
  RequestLines lines(memory);
  std::vector<std::string> found;
  for (std::size_t at = 0; at < text.size(); at += step) {
    lines.feed(text.substr(at, step));
    if (at + step >= text.size()) lines.end();
    for (bool has_more = true; has_more;) {
      try {
        const auto line = lines.next();
        has_more = line.has_value();
        if (line) found.emplace_back(*line);
      } catch (const Error& error) {
        found.emplace_back(name_of(error.code()));
      }
    }
  }
  return found;
}

TEST(RequestLines, WhereTheBytesAreSplitMakesNoDifference) {
  RequestMemory memory(5);
  const std::string_view text = "one\n\n \r\n12345\n123456\n12345678901234\nlast";
  for (std::size_t step = 1; step <= text.size(); ++step) {
    EXPECT_THAT(lines_of(text, step, memory),
                ElementsAre("one", "12345", "limit", "limit", "last"));
  }
}

TEST(RequestMemory, LargeRequestsShareTheRoomAndAFewSmallOnesAlwaysFit) {
  MemoryBudget budget(16 * kMiB);
  RequestMemory memory(64 * kMiB, budget);
  const std::string large(100 * kKiB, 'x');
  const std::string small(10 * kKiB, 'x');
  {
    RequestMemory::Lease all(memory);
    all.grow_to(budget.available(Share::Buffers) - 4 * kMiB);
    EXPECT_THAT(lines_of(large + '\n' + small, kKiB, memory), ElementsAre("unavailable", small));
  }
  EXPECT_THAT(lines_of(large, kKiB, memory), ElementsAre(large));
  EXPECT_THAT(lines_of(std::string(16 * kMiB, 'x'), 64 * kKiB, memory), ElementsAre("limit"));
  EXPECT_EQ(budget.used(), 0);
}

TEST(RequestParser, ReadsAChunkedRequestAByteAtATime) {
  RequestMemory memory(100);
  RequestParser parser(memory);
  std::string unread;
  for (const char byte :
       "POST /a?b HTTP/1.1\r\norigin:\r\nTransfer-Encoding: chunked\r\n\r\n"
       "2\r\nab\r\n1\r\nc\r\n0\r\n\r\nGET"sv) {
    parser.consume(unread += byte);
  }
  ASSERT_TRUE(parser.is_done());
  const HttpRequest request = parser.take();
  EXPECT_EQ(request.target, "/a?b");
  EXPECT_EQ(request.origin, "");
  EXPECT_EQ(request.body, "abc");
  EXPECT_TRUE(request.keep_alive);
  EXPECT_EQ(unread, "GET");
}

std::string inflated(std::string_view body) {
  std::string text;
  RequestMemory memory(kMiB);
  for (BodyReader reader(body, proto::compression_of(body), memory); !reader.is_done();) {
    text += reader.next();
  }
  return text;
}

TEST(BodyReader, TakesOnlyWholeGzipMembers) {
  const std::string hi("\x1f\x8b\x08\0\0\0\0\0\0\x03\xcb\xc8\x04\0\xac\x2a\x93\xd8\x02\0\0\0"sv);
  EXPECT_EQ(inflated(hi + hi), "hihi");
  EXPECT_EQ(inflated("plain"), "plain");
  EXPECT_THROW(inflated(hi + "trailing"), Error);
  for (std::size_t size = 2; size < hi.size(); ++size) {
    EXPECT_THROW(inflated(hi.substr(0, size)), Error) << size;
  }
}

TEST(Target, UndoesEscapes) {
  const Target target = parse_target("/a%2fb?x=1%3D2&&flag");
  EXPECT_EQ(target.path, "/a/b");
  EXPECT_THAT(target.query, ElementsAre(Pair("flag", ""), Pair("x", "1=2")));
  for (const char* broken : {"/%", "/%2", "/%2g", "/?a=%-1"}) {
    EXPECT_THROW(parse_target(broken), Error) << broken;
  }
}

TEST(Origin, IsOwnOnlyAtTheSameAddress) {
  for (const std::string host : {"127.0.0.1:7080", "localhost:7080", "[::1]:7080", "10.0.0.1"}) {
    EXPECT_TRUE(is_own_origin("http://" + host, host)) << host;
  }
  for (const std::string host : {"", "rebound.example:7080", "127.0.0.1.example"}) {
    EXPECT_FALSE(is_own_origin("http://" + host, host)) << host;
  }
  EXPECT_FALSE(is_own_origin("http://127.0.0.1:8000", "127.0.0.1:7080"));
}

}  // namespace
}  // namespace weir::daemon
