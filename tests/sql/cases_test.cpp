// Runs each file in cases/ against a fresh engine. A file is a list of steps, and the lines after
// a step, up to the next blank one, belong to it. Lines that start with # are comments.
//
//   > STATEMENT             then its answer: the column names, and a line for each row.
//     continued             A cell `~N` is an estimate whose bounds hold N, `~N±P%` one whose
//                           half-width is also within P% of N, `N?` a value with no bounds, and
//                           `*` anything. Then come notes, which start with `--`: every warning's
//                           code, `incomplete`, and any of `source S`, `rows N`, `span D`,
//                           `fraction F` and `method COLUMN M`. A refusal is `! code: some words`.
//   @stream NAME key=value  makes a stream with those settings.
//   @send STREAM            then the lines to send.
//   @make STREAM N ITEMS    sends N records, made by a select list over the field `i`, from zero.
//   @wait DURATION          moves the wall clock.
//   @drop STREAM N          reports that so many records were lost.
//   @judge                  judges the alerts on aggregates; then their events.
//   @pushed QUERY           then the rows that it has pushed since it was last asked.

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <utility>

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/engine/scan.hpp"
#include "core/record/convert.hpp"
#include "tests/support/local_weir.hpp"

namespace weir::testing {
namespace {

using Lines = std::vector<std::string>;

struct Step {
  int line;
  std::string command;
  Lines body{};
};

std::vector<Step> read_steps(const std::filesystem::path& path) {
  std::vector<Step> steps;
  std::ifstream file(path);
  int number = 0;
  for (std::string line; std::getline(file, line);) {
    ++number;
    if (line.empty() || line.starts_with('#')) continue;
    if (line.starts_with("> ") || line.starts_with('@')) {
      steps.push_back({number, line});
    } else if (line.starts_with("  ") && steps.back().body.empty()) {
      steps.back().command += line.substr(1);
    } else {
      steps.back().body.push_back(line);
    }
  }
  return steps;
}

Lines split_cells(std::string_view line) {
  Lines cells;
  for (std::size_t bar = 0; bar != std::string_view::npos; line.remove_prefix(bar + 3)) {
    bar = line.find(" | ");
    cells.emplace_back(trim(line.substr(0, bar)));
    if (bar == std::string_view::npos) break;
  }
  return cells;
}

/// The cell as a case would write it, or as `expected` does if that is true of it.
std::string show_cell(Value value, Bounds bounds, const std::string& expected) {
  std::string text = value.is_null() ? "NULL" : to_text(value);
  if (expected == "*") return expected;
  if (!bounds) {
    const Value wanted = to_number(Value::text(expected));
    const bool rounds_alike =
        value.is(Type::Real) && wanted.is_number() &&
        std::abs(value.as_real() - wanted.as_double()) <= 1e-9 * std::abs(wanted.as_double());
    return rounds_alike ? expected : text;
  }
  if (*bounds == Interval{}) return text + "?";
  if (expected.starts_with('~') && value.is_number()) {
    const double truth = std::stod(expected.substr(1));
    const std::size_t sign = expected.find("±");
    const double most =
        sign == std::string::npos ? kInfinity : std::stod(expected.substr(sign + 2));
    if (bounds->contains(truth) && bounds->contains(value.as_double()) &&
        (bounds->high - bounds->low) / 2 <= most / 100 * std::abs(truth)) {
      return expected;
    }
  }
  return fmt::format("{} [{}, {}]", text, bounds->low, bounds->high);
}

Lines show_rows(const Answer& answer, const Lines& expected) {
  std::vector<const Column*> columns;
  Lines names;
  for (const Column& column : answer.rows.columns) {
    if (column.hidden) continue;
    columns.push_back(&column);
    names.push_back(column.name);
  }
  if (columns.empty()) return {};
  Lines lines{fmt::format("{}", fmt::join(names, " | "))};
  for (std::size_t row = 0; row < answer.rows.size; ++row) {
    Lines cells = split_cells(row + 1 < expected.size() ? expected[row + 1] : "");
    cells.resize(columns.size());
    for (std::size_t i = 0; i < columns.size(); ++i) {
      cells[i] = show_cell(columns[i]->at(row), columns[i]->bounds_at(row), cells[i]);
    }
    lines.push_back(fmt::format("{}", fmt::join(cells, " | ")));
  }
  return lines;
}

/// Those that a case must list, and of the others the kinds that it does list.
Lines show_notes(const Answer& answer, const Lines& expected) {
  Lines notes;
  if (!answer.covered.complete && !answer.warns("incomplete")) notes.emplace_back("-- incomplete");
  for (const Warning& warning : answer.warnings) notes.push_back("-- " + warning.code);
  const auto if_asked = [&](const std::string& kind, const auto& value) {
    const auto asks = [&](const std::string& line) { return line.starts_with("-- " + kind + " "); };
    if (std::ranges::any_of(expected, asks)) notes.push_back(fmt::format("-- {} {}", kind, value));
  };
  if_asked("source", answer.source);
  if_asked("rows", answer.covered.rows.value_or(0));
  if_asked("span", format_duration(answer.covered.to - answer.covered.from));
  if_asked("fraction", fmt::format("{:.3g}", answer.fraction.value_or(0)));
  for (std::size_t i = 0; i < answer.provenance.size(); ++i) {
    const auto& [method, source] = answer.provenance[i];
    if_asked("method " + answer.rows.columns[i].name,
             source.empty() ? method : fmt::format("{} {}", method, source));
  }
  return notes;
}

class Case : public ::testing::TestWithParam<std::filesystem::path> {
 protected:
  void run_all(bool restores) {
    const std::vector<Step> steps = read_steps(GetParam());
    ASSERT_FALSE(steps.empty());
    for (const Step& step : steps) {
      const ::testing::ScopedTrace trace(GetParam().c_str(), step.line, step.command);
      run(step);
      if (restores) weir_.restore(weir_.save());
    }
  }

 private:
  void run(const Step& step) {
    std::istringstream words(step.command);
    std::string verb;
    std::string name;
    words >> verb >> name;
    if (verb == ">") {
      ask(step.command.substr(2), step.body);
    } else if (verb == "@stream") {
      add_stream(name, words);
    } else if (verb == "@make") {
      make_records(name, words);
    } else if (verb == "@send") {
      weir_.send(name, fmt::format("{}", fmt::join(step.body, "\n")));
    } else if (verb == "@wait") {
      weir_.wait(parse_duration(name).value());
    } else if (verb == "@judge") {
      EXPECT_EQ(weir_.judge(), step.body);
    } else if (verb == "@drop") {
      weir_.drop(name, next_number(words));
    } else {
      ASSERT_EQ(verb, "@pushed");
      EXPECT_EQ(std::exchange(weir_.pushed[name], {}), step.body);
    }
  }

  static std::int64_t next_number(std::istream& words) {
    std::int64_t number = 0;
    words >> number;
    return number;
  }

  void ask(const std::string& sql, Lines expected) {
    const auto notes_start =
        std::ranges::find_if(expected, [](const auto& line) { return line.starts_with("-- "); });
    std::sort(notes_start, expected.end());
    Lines shown;
    try {
      const Answer answer = weir_.run(sql);
      shown = show_rows(answer, expected);
      Lines notes = show_notes(answer, expected);
      std::ranges::sort(notes);
      shown.insert(shown.end(), notes.begin(), notes.end());
    } catch (const Error& error) {
      const std::string code = fmt::format("! {}: ", name_of(error.code()));
      const std::string said = fmt::format("{} (hint: {})", error.what(), error.hint());
      const bool as_expected = expected.size() == 1 && expected[0].starts_with(code) &&
                               said.find(expected[0].substr(code.size())) != std::string::npos;
      shown = {as_expected ? expected[0] : code + said};
    }
    if (shown != expected) {
      ADD_FAILURE() << fmt::format("expected\n{}\nbut got\n{}", fmt::join(expected, "\n"),
                                   fmt::join(shown, "\n"));
    }
  }

  void add_stream(const std::string& name, std::istream& words) {
    StreamSettings settings;
    for (std::string word; words >> word;) {
      const std::string key = word.substr(0, word.find('='));
      const std::string value = word.substr(key.size() + 1);
      if (key == "time_field") settings.time_field = value;
      if (key == "recent") settings.recent_bytes = parse_size(value).value();
      if (key == "profile") settings.profile = value == "true";
      if (key == "sample_by") settings.sample_by = value;
    }
    weir_.add_stream(name, settings);
  }

  void make_records(const std::string& stream, std::istream& words) {
    constexpr std::int64_t kBatchRows = 700;
    const std::int64_t count = next_number(words);
    std::string items;
    std::getline(words, items);
    Scan scan("SELECT " + items + " FROM numbers", {}, {});
    for (std::int64_t first = 0; first < count; first += kBatchRows) {
      Column numbers{"i"};
      for (std::int64_t i = first; i < std::min(count, first + kBatchRows); ++i) {
        numbers.values.push_back(Value::integer(i));
      }
      Batch input{.size = numbers.values.size(), .columns = {numbers}};
      weir_.send(stream, scan.apply(input, 0));
    }
  }

  LocalWeir weir_;
};

TEST_P(Case, GivesTheAnswersWrittenBesideIt) { run_all(false); }

TEST_P(Case, GivesThemWhenSavedAndRestoredBetweenSteps) { run_all(true); }

std::vector<std::filesystem::path> case_files() {
  const std::filesystem::directory_iterator folder(WEIR_TESTS_DIR "/sql/cases");
  std::vector<std::filesystem::path> files(begin(folder), end(folder));
  std::ranges::sort(files);
  return files;
}

INSTANTIATE_TEST_SUITE_P(Sql, Case, ::testing::ValuesIn(case_files()),
                         [](const auto& file) { return file.param.stem().string(); });

}  // namespace
}  // namespace weir::testing
