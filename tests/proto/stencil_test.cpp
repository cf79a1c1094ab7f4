// The quick ways through many lines at once, against the plain way through each alone.

#include "proto/formats/stencil.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "core/base/random.hpp"
#include "proto/formats/padded.hpp"
#include "tests/proto/decoding.hpp"

namespace weir::proto {
namespace {

using namespace std::string_view_literals;

constexpr std::array kStencilExamples = {
    R"({"ip":"10.1.2.3","a_name_of_many_many_bytes":-12.50,"n":{"status":200,"ok":true},"time":null})"sv,
    R"({"status":1, "message": "né said hi","status":"2","_raw":3,"big":123456789012})"sv,
    R"({"log":"x","status":0.5})"sv,
    R"(<134>1 2026-01-01T00:00:00Z web-1 app 77 - - {"time":"now","status":200,"message":"hi"})"sv,
    R"(<7>1 - - 12 - ID7 [origin] {"status":200})"sv,
    R"(<13>Jan  2 03:04:05 web-1 app[7]: {"status":404,"outer":{"host":1}})"sv,
    R"(time=2026-01-01T00:00:00Z ip=10.1.2.3 message="a b" status=200  took=1.25 err= status=07)"sv,
    R"(10.1.2.3 - ann [01/Jan/2026:00:00:00 +0000] "GET /a?b=1 HTTP/1.1" 200 512 "-" "curl/8 é" "x")"sv,
    R"(1.2.3 - - [01/Jan/2026:00:00:00 +0000] "PUT /12 HTTP/2" 304 -)"sv,
};

std::string with_a_change(std::string line, Random& random) {
  constexpr std::array kPieces = {
      R"(")"sv,  R"(\)"sv, " "sv, "\t"sv,   "\r"sv, "\n"sv,     "\0"sv,  "-"sv,         "0"sv,
      "7"sv,     "."sv,    "e"sv, "="sv,    "["sv,  "]"sv,      "{"sv,   "}"sv,         ","sv,
      ":"sv,     "?"sv,    "é"sv, "\xff"sv, ""sv,   "null"sv,   "k=v"sv, "123456789"sv, "<1>"sv,
      "@cee:"sv, "}{"sv,   "'"sv, "='a'"sv, ", "sv, R"(="a")"sv};
  const std::size_t at = random.below(line.size());
  return line.replace(at, random.below(3) == 0 ? random.below(12) : random.below(2),
                      kPieces[random.below(kPieces.size())]);
}

/// Each row's fields by name, hidden ones too, with their types.
std::vector<std::map<std::string, std::string>> cells_of(const std::vector<Decoded>& batches) {
  std::vector<std::map<std::string, std::string>> rows;
  for (const Decoded& decoded : batches) {
    const RowView view(decoded.records);
    for (std::size_t row = 0; row < decoded.records.size; ++row) {
      auto& cells = rows.emplace_back();
      for (const RowView::Cell& cell : view[row]) {
        cells[cell.column->name] =
            std::string(name_of(cell.value().type())) + to_text(cell.value());
      }
    }
  }
  return rows;
}

void expect_the_same_both_ways(std::string_view bytes, const DecoderSettings& settings,
                               const Projection& fields) {
  Decoder together(settings);
  Decoder alone(settings);
  for (Decoder* decoder : {&together, &alone}) {
    decoder->project(std::make_shared<Projection>(fields));
    decoder->set_peer("peer");
  }
  together.feed(bytes);
  together.end();
  const std::vector<Decoded> quick = together.take();

  // No line is whole in what is fed, and no batch has rows enough to learn from.
  std::vector<Decoded> plain;
  for (std::size_t at = 0; at < bytes.size(); at += 16) {
    alone.feed(bytes.substr(at, 16));
    if (at + 16 >= bytes.size()) alone.end();
    std::ranges::move(alone.take(), std::back_inserter(plain));
  }

  const auto got = cells_of(quick);
  const auto expected = cells_of(plain);
  ASSERT_EQ(got.size(), expected.size());
  for (std::size_t row = 0; row < got.size(); ++row) ASSERT_EQ(got[row], expected[row]);
  EXPECT_EQ(outcome_of(quick).malformed, outcome_of(plain).malformed);
  EXPECT_EQ(outcome_of(quick).oversize, outcome_of(plain).oversize);
}

class Stencils : public testing::TestWithParam<std::string_view> {};

TEST_P(Stencils, AreLearnedFromEachKindOfLine) {
  const std::string padded = std::string(GetParam()) + std::string(kLinePadding, '\n');
  const std::string_view line(padded.data(), GetParam().size());
  const Projection fields{.fields = {"status"}};
  const DecoderSettings settings;
  Columns columns(fields);
  EXPECT_TRUE(Stencil::of(line, settings, columns));
}

TEST_P(Stencils, ReadDamagedLinesAsThePlainWayDoes) {
  const std::array<Projection, 2> projections = {
      {{.everything = true}, {.fields = {"status", "outer.time", "query", "k"}}}};
  const std::array<DecoderSettings, 6> settings = {{{},
                                                    {.enveloped = true},
                                                    {.limits = {.fields = 9}},
                                                    {.format = Format::Json},
                                                    {.format = Format::Logfmt},
                                                    {.format = Format::Combined}}};
  Random random(GetParam().size());
  for (std::size_t trial = 0; trial < 24; ++trial) {
    const std::string usual(GetParam());
    std::string bytes;
    for (int i = 0; i < 400; ++i) {
      bytes += i > 8 && random.below(5) == 0 ? with_a_change(usual, random) : usual;
      bytes += trial % 5 == 0 ? "\r\n" : "\n";
    }
    expect_the_same_both_ways(bytes, settings.at(trial < 12 ? 0 : trial / 2 % 6),
                              projections.at(trial % 2));
  }
}

INSTANTIATE_TEST_SUITE_P(Lines, Stencils, testing::ValuesIn(kStencilExamples));

TEST(Stencil, LeavesAloneWhatOnlyLooksLikeItsExample) {
  const std::string request =
      R"(10.1.2.3 - - [01/Jan/2026:00:00:00 +0000] "GET / HTTP/2" 200 5 "-" )";
  const std::vector<std::array<std::string, 4>> cases = {
      {"to=ann size=5", "to='bo' size=5", "to", "textbo"},
      {"to=ann size=5", "to=bo size='6'", "size", "integer6"},
      {"to=ann size=5", "to=bo, size=5", "to", "textbo"},
      {"size=5, to=ann", "size=5, to=ann", "size", "integer5"},
      {request + R"("curl")", request + R"("a "b" c")", "agent", R"(texta "b" c)"}};
  for (const auto& [usual, odd, name, expected] : cases) {
    Decoder decoder({});
    for (int i = 0; i < 40; ++i) decoder.add(usual);
    decoder.add(odd);
    EXPECT_EQ(cells_of(decoder.take()).back()[name], expected) << odd;
  }
}

TEST(Stencil, KeepsEachLineWithItsPeer) {
  Decoder decoder({});
  const auto peer_of = [](std::size_t row) { return row / 50 == 2 ? "" : std::to_string(row / 3); };
  for (std::size_t row = 0; row < 300; ++row) {
    decoder.set_peer(peer_of(row));
    decoder.add(row % 10 == 9 ? "odd one out" : R"({"a":1})");
  }
  auto rows = cells_of(decoder.take());
  ASSERT_EQ(rows.size(), 300);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    EXPECT_EQ(rows[row]["_peer"], peer_of(row).empty() ? "" : "text" + peer_of(row));
  }
}

}  // namespace
}  // namespace weir::proto
