#include "daemon/cli/shell/completer.hpp"

#include <algorithm>
#include <array>
#include <initializer_list>
#include <span>

#include "core/base/text.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/record/batch.hpp"
#include "core/sql/functions/library.hpp"
#include "core/sql/printer.hpp"
#include "core/sql/syntax.hpp"
#include "daemon/cli/output/display.hpp"
#include "daemon/cli/quoting.hpp"
#include "daemon/cli/shell/statements.hpp"

namespace weir::cli {
namespace {

using Tokens = std::span<const sql::Token>;
using Words = std::initializer_list<std::string_view>;
using NameKind = Vocabulary::Kind;

struct KindWord {
  NameKind kind;
  std::string_view one;
  std::string_view many;
};

constexpr std::array<KindWord, 5> kKindWords = {{{NameKind::Stream, "STREAM", "STREAMS"},
                                                 {NameKind::Query, "QUERY", "QUERIES"},
                                                 {NameKind::Alert, "ALERT", "ALERTS"},
                                                 {NameKind::Set, "SET", "SETS"},
                                                 {NameKind::Matcher, "MATCHER", "MATCHERS"}}};

bool is_one_of(const sql::Token& token, Words words) {
  return std::ranges::any_of(words, [&](std::string_view word) { return token.is(word); });
}

/// Whether a value must come after those tokens, rather than an operator or the next clause.
bool awaits_operand(Tokens tokens) {
  const sql::Token& last = tokens.back();
  if (last.is("*")) return tokens.size() > 1 && !awaits_operand(tokens.first(tokens.size() - 1));
  if (last.is(sql::Token::Kind::Symbol)) return !is_one_of(last, {")", "]"});
  return is_one_of(last, {"SELECT", "DISTINCT", "WHERE", "BY", "HAVING", "AND", "OR", "NOT", "CASE",
                          "WHEN", "THEN", "ELSE", "BETWEEN", "LIKE", "ILIKE", "IS"});
}

/// The name after the statement's last FROM, if there is one yet.
std::string source_of(std::string_view statement) {
  const std::vector<sql::Token> tokens = tokens_of(statement);
  std::string source;
  for (std::size_t i = 2; i + 1 < tokens.size() && !tokens[i].is(";"); ++i) {
    const bool is_in_expression =
        tokens[i - 1].is("DISTINCT") || (i > 2 && tokens[i - 3].is("EXTRACT"));
    if (tokens[i].is("FROM") && !is_in_expression && !tokens[i + 1].is("(")) {
      source = tokens[i + 1].content();
    }
  }
  return source;
}

/// The word before the cursor, and all that it could become.
class Candidates {
 public:
  Candidates(std::string_view typed, Vocabulary& vocabulary)
      : typed_(typed), prefix_(typed), vocabulary_(&vocabulary) {
    if (!typed.starts_with('"') && !typed.starts_with('`')) return;
    quote_ = typed.front();
    const std::string closed = typed_ + quote_;
    prefix_ = sql::Token{sql::Token::Kind::QuotedName, closed}.content();
  }

  /// Adds what may follow those tokens, in a statement that reads from `source`.
  void add_after(Tokens tokens, const std::string& source) {
    if (!tokens.empty() && tokens.front().is("EXPLAIN")) tokens = tokens.subspan(1);
    if (tokens.empty()) {
      add_keywords({"SELECT", "CREATE", "INSERT INTO", "DROP", "SHOW", "DESCRIBE", "EXPLAIN"});
    } else if (std::ranges::any_of(tokens, [](const sql::Token& t) { return t.is("SELECT"); })) {
      add_in_select(tokens, source);
    } else if (tokens.front().is("CREATE")) {
      add_in_create(tokens);
    } else if (tokens.front().is("DROP")) {
      add_in_drop(tokens);
    } else if (tokens.front().is("INSERT")) {
      add_in_insert(tokens);
    } else if (tokens.back().is("SHOW")) {
      for (const KindWord& word : kKindWords) add_keywords({word.many});
    } else if (tokens.back().is("DESCRIBE")) {
      for (const KindWord& word : kKindWords) add_names({word.kind});
    }
  }

  Completion completion() {
    std::ranges::sort(all_, {}, &Candidate::word);
    const auto repeats = std::ranges::unique(all_, {}, &Candidate::spelling);
    all_.erase(repeats.begin(), repeats.end());
    Completion result{typed_, typed_};
    if (all_.empty()) return result;

    const Candidate& first = all_.front();
    const std::string& last = all_.back().word;
    std::string shared(first.word.begin(), std::ranges::mismatch(first.word, last).in1);
    while (!starts_character(first.word[shared.size()])) shared.pop_back();
    const bool is_typable = printable(shared) == shared;
    if (all_.size() == 1 && is_typable)
      return {typed_, first.spelling + (first.is_source ? " " : "")};

    if (is_typable && shared.size() > prefix_.size()) {
      result.replacement = shared;
      if (quote_ != 0 || (first.is_name && sql::word_size(shared + 'x') <= shared.size())) {
        result.replacement = in_quotes(shared, quote_ == 0 ? '"' : quote_);
        result.replacement.pop_back();
      }
    }
    for (const Candidate& each : all_) result.choices.push_back(printable(trim(each.spelling)));
    return result;
  }

 private:
  struct Candidate {
    std::string word;
    /// As it is written in a statement.
    std::string spelling;
    bool is_name = false;
    /// A space always follows one.
    bool is_source = false;
  };

  void add_in_create(Tokens tokens) {
    const sql::Token& last = tokens.back();
    if (tokens.size() == 1) {
      for (const KindWord& word : kKindWords) add_keywords({word.one});
      add_keywords({"OR REPLACE"});
    } else if (last.is("REPLACE")) {
      add_keywords({"QUERY", "ALERT"});
    } else if (last.is("OR") || last.is("AS")) {
      add_keywords({last.is("OR") ? "REPLACE" : "SELECT"});
    } else if (tokens.size() == (tokens[1].is("OR") ? 5U : 3U)) {
      add_keywords({tokens[1].is("SET") ? "WITH" : "AS"});
    }
  }

  void add_in_drop(Tokens tokens) {
    for (const KindWord& word : kKindWords) {
      if (tokens.size() == 1) add_keywords({word.one});
      if (tokens.size() > 1 && tokens[1].is(word.one) && !tokens.back().is("IF"))
        add_names({word.kind});
    }
    if (tokens.back().is("IF")) add_keywords({"EXISTS"});
    if (tokens.size() == 2 && !prefix_.empty()) add_keywords({"IF EXISTS"});
  }

  void add_in_insert(Tokens tokens) {
    if (tokens.size() == 1) add_keywords({"INTO"});
    if (tokens.size() == 2) add_names({NameKind::Set, NameKind::Matcher});
    if (tokens.size() == 3) add_keywords({"VALUES"});
  }

  void add_in_select(Tokens tokens, const std::string& source) {
    const sql::Token& last = tokens.back();
    const sql::Token before_last = tokens.size() > 1 ? tokens[tokens.size() - 2] : sql::Token();
    if (last.is("FROM") && !before_last.is("DISTINCT")) {
      add_names({NameKind::Stream, NameKind::Query, NameKind::Alert});
    } else if (last.is("SET") && before_last.is("IN")) {
      add_names({NameKind::Set});
    } else if (last.is("(") && before_last.is("matches")) {
      add_names({NameKind::Matcher});
    } else if (last.is("TO") && tokens.front().is("CREATE")) {
      add_names({NameKind::Sink});
    } else if (is_one_of(last, {"GROUP", "ORDER", "IN"})) {
      add_keywords({last.is("IN") ? "SET" : "BY"});
    } else if (awaits_operand(tokens)) {
      add_operands(source);
    } else if (!last.is("AS")) {
      if (last.is(sql::Token::Kind::Number)) {
        add_keywords({"SECONDS", "MINUTES", "HOURS", "DAYS", "WEEKS", "ROWS", "PERCENT"});
      }
      add_keywords({"AGO",       "AND",    "AS",    "ASC",    "BETWEEN", "BY",       "DECAY",
                    "DESC",      "ELSE",   "END",   "ENDING", "EVERY",   "FROM",     "GROUP BY",
                    "HALF_LIFE", "HAVING", "ILIKE", "IN",     "IS",      "LAST",     "LIKE",
                    "LIMIT",     "NOT",    "NULLS", "OFFSET", "OR",      "ORDER BY", "PER GROUP",
                    "REGEXP",    "SAMPLE", "THEN",  "WHEN",   "WHERE",   "WITH"});
      if (tokens.front().is("CREATE")) add_keywords({"FOR", "TO"});
    }
  }

  void add_operands(const std::string& source) {
    for (const std::string& field : vocabulary_->fields(source)) add_name(field, false);
    // With nothing typed, the fields would be lost among the rest.
    if (prefix_.empty()) return;
    for (const std::string_view field : {kTimeField, kRawField, kPeerField}) add_name(field, false);
    add_keywords({"CASE", "DISTINCT", "FALSE", "INTERVAL", "NOT", "NULL", "SELECT", "TIMESTAMP",
                  "TRUE", "WHEN"});
    for (const std::string& name : aggregate_names()) add_word(name, "(");
    for (const std::string_view name : {"extract", "first_seen", "matches"}) add_word(name, "(");
    for (const auto& [name, function] : sql::library()) {
      if (sql::word_size(name) == name.size() && !sql::is_reserved(name) && name != "interval") {
        add_word(name, "(");
      }
    }
  }

  void add_keywords(Words keywords) {
    for (const std::string_view keyword : keywords) add_word(keyword, " ");
  }

  /// A word whose case does not matter, and so follows that of what was typed.
  void add_word(std::string_view word, std::string_view ending) {
    if (quote_ != 0 || !equal_ignoring_case(word.substr(0, prefix_.size()), prefix_)) return;
    const std::string_view rest = word.substr(prefix_.size());
    const bool is_lower = !prefix_.empty() && to_lower(prefix_.back()) == prefix_.back();
    const std::string cased = prefix_ + (is_lower ? lower_case(rest) : std::string(rest));
    all_.push_back({cased, cased + std::string(ending)});
  }

  void add_names(std::initializer_list<NameKind> kinds) {
    for (const NameKind kind : kinds) {
      for (const std::string& name : vocabulary_->names(kind)) {
        add_name(name, kind != NameKind::Matcher);
      }
    }
  }

  void add_name(std::string_view name, bool is_source) {
    if (!name.starts_with(prefix_)) return;
    all_.push_back({std::string(name),
                    quote_ == 0 ? sql::quote_name(name) : in_quotes(name, quote_), true,
                    is_source});
  }

  std::string typed_;
  /// What was typed, without its quotes.
  std::string prefix_;
  char quote_ = 0;
  Vocabulary* vocabulary_;
  std::vector<Candidate> all_;
};

/// Where the word that ends the text starts, if it may hold those signs.
std::size_t start_of_last_word(std::string_view text, std::string_view signs) {
  const auto is_in_word = [&](char c) {
    return is_letter(c) || is_digit(c) || (c & 0x80) != 0 ||
           signs.find(c) != std::string_view::npos;
  };
  std::size_t start = text.size();
  while (start > 0 && is_in_word(text[start - 1])) --start;
  return start;
}

Completion complete_from(std::size_t start, std::string_view statement, std::string_view after,
                         Vocabulary& vocabulary) {
  const std::string_view head = statement.substr(0, start);
  const std::string_view typed = statement.substr(start);
  if (typed.starts_with('\'') || typed.find('\n') != std::string_view::npos) return {};
  Candidates candidates(typed, vocabulary);
  candidates.add_after(tokens_of(head), source_of(std::string(head).append("x").append(after)));
  return candidates.completion();
}

}  // namespace

Completion complete(std::string_view before, std::string_view after, Vocabulary& vocabulary) {
  using Place = StatementSplitter::Place;
  StatementSplitter splitter;
  splitter.feed(before);
  const std::string_view statement = splitter.unfinished();
  if (splitter.place() == Place::Quotes) {
    return complete_from(splitter.quote_offset(), statement, after, vocabulary);
  }
  if (splitter.place() != Place::Code) return {};

  // People begin a name such as "user-agent" or "@timestamp" without its quotes.
  const std::size_t start = start_of_last_word(statement, "_.");
  if (const std::size_t earlier = start_of_last_word(statement, "_.-@"); earlier < start) {
    Completion name = complete_from(earlier, statement, after, vocabulary);
    if (name.replacement != name.typed || !name.choices.empty()) return name;
  }
  return complete_from(start, statement, after, vocabulary);
}

}  // namespace weir::cli
