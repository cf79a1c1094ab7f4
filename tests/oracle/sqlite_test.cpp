// Puts seeded random questions to weir and to SQLite, which must give the same rows.

#include <algorithm>
#include <cmath>
#include <memory>
#include <stdexcept>

#include <fmt/format.h>
#include <gtest/gtest.h>
#include <sqlite3.h>

#include "core/base/error.hpp"
#include "core/record/convert.hpp"
#include "tests/oracle/questions.hpp"
#include "tests/support/local_cluster.hpp"

namespace weir::oracle {
namespace {

/// Each row as one line of text.
using Rows = std::vector<std::string>;

/// SQLite has no booleans, and an average may differ in its last bits.
std::string cell(Value value) {
  if (value.is_null()) return "NULL ";
  if (value.is(Type::Text)) return fmt::format("'{}' ", value.as_text());
  return fmt::format("{} ", static_cast<float>(to_number(value).as_double()) + 0.0F);
}

class Sqlite {
 public:
  Sqlite() {
    sqlite3* opened = nullptr;
    sqlite3_open(":memory:", &opened);
    database_.reset(opened);
    run("PRAGMA case_sensitive_like = ON");
    run("CREATE TABLE logs (a, b, x, s, t, ok)");
  }

  void insert(const Batch& records) {
    for (std::size_t row = 0; row < records.size; ++row) {
      std::vector<std::string> values;
      for (const auto* name : {"a", "b", "x", "s", "t", "ok"}) {
        const Column* column = records.find(name);
        values.push_back(cell(column == nullptr ? Value() : column->at(row)));
      }
      run(fmt::format("INSERT INTO logs VALUES ({})", fmt::join(values, ",")));
    }
  }

  Rows run(const std::string& sql) {
    sqlite3_stmt* prepared = nullptr;
    int status = sqlite3_prepare_v2(database_.get(), sql.c_str(), -1, &prepared, nullptr);
    const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> owner(prepared, sqlite3_finalize);
    Rows rows;
    if (status == SQLITE_OK) status = sqlite3_step(prepared);
    for (; status == SQLITE_ROW; status = sqlite3_step(prepared)) {
      std::string& line = rows.emplace_back();
      for (int i = 0; i < sqlite3_column_count(prepared); ++i) line += cell(read(prepared, i));
    }
    if (status != SQLITE_DONE) throw std::runtime_error(sqlite3_errmsg(database_.get()));
    return rows;
  }

 private:
  static Value read(sqlite3_stmt* statement, int column) {
    switch (sqlite3_column_type(statement, column)) {
      case SQLITE_NULL: return {};
      case SQLITE_TEXT:
        return Value::text(reinterpret_cast<const char*>(sqlite3_column_text(statement, column)));
      default: return Value::real(sqlite3_column_double(statement, column));
    }
  }

  std::unique_ptr<sqlite3, int (*)(sqlite3*)> database_{nullptr, sqlite3_close};
};

/// A refusal, an estimate or another source shows up as a row that SQLite will not have.
Rows ask(auto& weir, const std::string& sql, std::string_view source) try {
  const Answer answer = weir.run(sql);
  if (answer.source != source || !answer.covered.complete) return {"from " + answer.source};
  Rows rows(answer.rows.size);
  for (const Column& column : answer.rows.columns) {
    for (std::size_t row = 0; row < rows.size() && !column.hidden; ++row) {
      rows[row] += (column.bounds_at(row) ? "about " : "") + cell(column.at(row));
    }
  }
  return rows;
} catch (const Error& error) {
  return {error.what()};
}

/// Its partitions have no one order to count rows in.
bool suits_cluster(const Question& question) {
  return question.weir.find(" ROWS") == std::string::npos;
}

struct Trial {
  std::size_t batches;
  std::size_t batch_rows;
  int questions;
};

class Oracle : public ::testing::TestWithParam<Trial> {
 protected:
  void send_records() {
    for (std::size_t i = 0; i < GetParam().batches; ++i) {
      Batch records = random_records(random, GetParam().batch_rows);
      sqlite.insert(records);
      cluster.send(records);
      cluster.wait(std::chrono::seconds(1));
      weir.send("logs", std::move(records));
      weir.wait(std::chrono::seconds(1));
    }
  }

  /// Returns whether the answer has any rows.
  bool expect_agreement(const Question& question, Rows ours) {
    Rows theirs = sqlite.run(question.sqlite);
    if (!question.ordered) {
      std::ranges::sort(ours);
      std::ranges::sort(theirs);
    }
    EXPECT_EQ(ours, theirs) << question.weir;
    return !theirs.empty();
  }

  Random random{GetParam().batches * GetParam().batch_rows};
  testing::LocalWeir weir;
  testing::LocalCluster cluster;
  Sqlite sqlite;
};

TEST_P(Oracle, RecentRecordsAgreeWithSqlite) {
  send_records();
  int with_rows = 0;
  for (int i = 0; i < GetParam().questions && !HasFailure(); ++i) {
    const Question question = random_question(random);
    with_rows += expect_agreement(question, ask(weir, question.weir, "recent")) ? 1 : 0;
    if (i % 4 == 0 && suits_cluster(question))
      expect_agreement(question, ask(cluster, question.weir, "recent"));
  }
  EXPECT_GT(with_rows, GetParam().questions / 3) << "too many questions were trivial";
}

/// They all run on one stream at once, so they share whatever expressions they have in common.
TEST_P(Oracle, StandingQueriesAgreeWithSqlite) {
  std::vector<Question> questions;
  while (std::ssize(questions) < GetParam().questions / 20) {
    Question question = random_question(random);
    if (!question.can_stand) continue;
    const std::string create =
        fmt::format("CREATE QUERY q{} AS {}", questions.size(), question.weir);
    weir.run(create);
    if (suits_cluster(question)) cluster.run(create);
    questions.push_back(std::move(question));
  }
  send_records();
  for (std::size_t i = 0; i < questions.size() && !HasFailure(); ++i) {
    const std::string name = fmt::format("q{}", i);
    expect_agreement(questions[i], ask(weir, "SELECT * FROM " + name, "query:" + name));
    if (!suits_cluster(questions[i])) continue;
    expect_agreement(questions[i], ask(cluster, "SELECT * FROM " + name, "query:" + name));
  }
}

INSTANTIATE_TEST_SUITE_P(Batches, Oracle,
                         ::testing::Values(Trial{1, 3, 1000}, Trial{4, 50, 3000},
                                           Trial{60, 1, 1000}, Trial{7, 1500, 100}),
                         [](const auto& trial) {
                           return fmt::format("{}x{}", trial.param.batches, trial.param.batch_rows);
                         });

}  // namespace
}  // namespace weir::oracle
