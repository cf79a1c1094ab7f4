#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "daemon/cli/shell/completer.hpp"
#include "daemon/cli/shell/statements.hpp"

namespace weir::cli {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

/// Each statement after its line, when the text comes in pieces of that size.
std::vector<std::string> split_up(std::string_view text, std::size_t size) {
  StatementSplitter splitter;
  std::vector<std::string> statements;
  const auto add = [&](const StatementSplitter::Piece& piece) {
    statements.push_back(std::to_string(piece.line) + ' ' + piece.sql);
  };
  for (std::size_t at = 0; at < text.size(); at += size) {
    for (const auto& piece : splitter.feed(text.substr(at, size))) add(piece);
  }
  if (const auto rest = splitter.finish()) add(*rest);
  return statements;
}

TEST(StatementSplitter, CutsAtTheSamePlacesHoweverTheTextComes) {
  constexpr std::string_view kText =
      "-- it's;\n a ';''' \"';\" `;`;;\n/*/;*/b /* ; **/* 2 -- ;\n- -1;c/;*d; -- e";
  for (std::size_t size = 1; size <= kText.size(); ++size) {
    EXPECT_THAT(split_up(kText, size),
                ElementsAre("2 a ';''' \"';\" `;`", "3 b /* ; **/* 2 -- ;\n- -1", "4 c/", "4 *d"));
  }
}

TEST(Statements, GoOnOneLineWithTheirMeaning) {
  EXPECT_EQ(on_one_line(" f(a, -- b\n  '--\n') -/**/-1;"), "f(a, '--\n') - -1;");
  EXPECT_EQ(on_one_line("a -- b\n'open "), "a -- b\n'open");
}

class FixedVocabulary final : public Vocabulary {
 public:
  std::vector<std::string> names(Kind kind) override {
    if (kind == Kind::Stream) return {"web", "my-app"};
    if (kind == Kind::Set) return {"blocked"};
    return {kind == Kind::Query ? "visitors" : "other"};
  }

  std::vector<std::string> fields(const std::string& source) override {
    if (source == "visitors") return {"people"};
    return {"path", "@timestamp", "x-a", "x-b", "from", "zé", "zè", "q\"1", "q\"2", "bad\n"};
  }
};

/// The text after Tab at the `|`, or at its end.
std::string tabbed(std::string_view text) {
  const std::string_view before = text.substr(0, text.find('|'));
  FixedVocabulary vocabulary;
  const Completion done =
      complete(before, text.substr(std::min(before.size() + 1, text.size())), vocabulary);
  return std::string(before.substr(0, before.size() - done.typed.size())) + done.replacement;
}

std::vector<std::string> offered(std::string_view before) {
  FixedVocabulary vocabulary;
  return complete(before, "", vocabulary).choices;
}

TEST(Completion, GoesByWhatMayComeNext) {
  EXPECT_EQ(tabbed("SHOW QUERIES; explain sel"), "SHOW QUERIES; explain select ");
  EXPECT_EQ(tabbed("SELECT * FR"), "SELECT * FROM ");
  EXPECT_EQ(tabbed("SELECT 2 * pat"), "SELECT 2 * path");
  EXPECT_EQ(tabbed("SELECT 2-pat"), "SELECT 2-path");
  EXPECT_EQ(tabbed("SELECT quan"), "SELECT quantile(");
  EXPECT_EQ(tabbed("SELECT pe| FROM visitors"), "SELECT people");
  EXPECT_EQ(tabbed("SELECT a FROM w"), "SELECT a FROM web ");
  EXPECT_EQ(tabbed("SELECT a FROM web LAST 5 mi"), "SELECT a FROM web LAST 5 minutes ");
  EXPECT_EQ(tabbed("SELECT a IN SET "), "SELECT a IN SET blocked ");
  EXPECT_EQ(tabbed("DROP QUERY IF EXISTS "), "DROP QUERY IF EXISTS visitors ");
  EXPECT_EQ(tabbed("CREATE OR REPLACE ALERT a "), "CREATE OR REPLACE ALERT a AS ");
  EXPECT_EQ(tabbed("INSERT INTO b"), "INSERT INTO blocked ");
  EXPECT_THAT(offered("SHOW S"), ElementsAre("SETS", "STREAMS"));
}

TEST(Completion, QuotesNamesThatNeedIt) {
  EXPECT_EQ(tabbed("SELECT @"), R"(SELECT "@timestamp")");
  EXPECT_EQ(tabbed("SELECT fro"), R"(SELECT "from")");
  EXPECT_EQ(tabbed("DESCRIBE my-"), R"(DESCRIBE "my-app" )");
  EXPECT_EQ(tabbed("SELECT x"), R"(SELECT "x-)");
  EXPECT_EQ(tabbed("SELECT `x-b"), "SELECT `x-b`");
  EXPECT_EQ(tabbed(R"(SELECT "q)"), R"(SELECT "q"")");
  EXPECT_EQ(tabbed(R"(SELECT "q""2)"), R"(SELECT "q""2")");
}

TEST(Completion, NeverTypesHalfACharacterOrAControl) {
  EXPECT_EQ(tabbed("SELECT z"), "SELECT z");
  EXPECT_EQ(tabbed("SELECT ba"), "SELECT ba");
  EXPECT_THAT(offered("SELECT ba"), ElementsAre(R"("bad\n")"));
}

TEST(Completion, LeavesTextAndCommentsAlone) {
  for (const char* text : {"SELECT 'pat", "SELECT -- pat", "SELECT /* pat"}) {
    EXPECT_EQ(tabbed(text), text);
    EXPECT_THAT(offered(text), IsEmpty());
  }
}

}  // namespace
}  // namespace weir::cli
