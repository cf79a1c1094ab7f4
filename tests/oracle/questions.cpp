#include "tests/oracle/questions.hpp"

#include <array>
#include <map>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "core/record/batch_builder.hpp"

namespace weir::oracle {
namespace {

/// A symbol stands for one of its leaves or forms. Forms hold more symbols, and `{x|y}` is `x` to
/// weir and `y` to SQLite. Numbers stay multiples of a power of two, so that sums do not depend on
/// their order, and no text spells a number, where the two differ on purpose.
struct Rule {
  std::vector<std::string_view> leaves;
  std::vector<std::string_view> forms{};
};

constexpr char kNumber = '#';
constexpr char kText = '$';
constexpr char kCondition = '?';
constexpr char kAggregate = '@';
constexpr char kHaving = '^';

const std::map<char, Rule>& rules() {
  static const std::map<char, Rule> all = {
      {kNumber,
       {{"a", "b", "x", "a", "b", "x", "0", "1", "3", "-2", "0.5", "nullif(1, 1)"},
        {"# + #", "# - #", "# * #", "- #", "# {/|* 1.0 /} 4", "b % a", "abs(#)", "round(#)",
         "floor(#)", "sign(#)", "length($)", "instr($, $)", "coalesce(#, #)", "nullif(#, #)",
         "CAST(# AS INTEGER)", "CAST(? AS INTEGER)", "CASE WHEN ? THEN # ELSE # END",
         "CASE WHEN ? THEN # WHEN ? THEN # END", "CASE # WHEN # THEN # WHEN 1 THEN # END"}}},
      {kText,
       {{"s", "t", "s", "t", "'GET'", "'a'", "''", "'/'"},
        {"$ || $", "lower(t)", "upper(t)", "substr($, a)", "substr($, b, a)", "substr($, a, b)",
         "trim($)", "ltrim($, $)", "rtrim($, $)", "replace(s, t, $)", "coalesce($, $)",
         "nullif($, $)", "CASE WHEN ? THEN $ ELSE $ END"}}},
      {kCondition,
       {{"ok", "a > 1", "b <= 0", "x < 2", "t = 'GET'", "s IS NULL", "a = b", "x IS NOT NULL"},
        {"? AND ?",
         "? OR ?",
         "? AND ? OR NOT ?",
         "NOT ?",
         "# = #",
         "# <> #",
         "# < #",
         "# >= #",
         "$ = $",
         "$ < $",
         "$ >= $",
         "# {/|* 1.0 /} # > #",
         "# BETWEEN # AND #",
         "# NOT BETWEEN # AND #",
         "# IN (1, 2, 0.5)",
         "# NOT IN (0, NULL)",
         "# IN (#, #)",
         "$ NOT IN ('GET', '')",
         "$ LIKE '%a%'",
         "$ NOT LIKE '/_%/%_'",
         "$ LIKE $",
         "$ LIKE '%!_%' ESCAPE '!'",
         "{t ILIKE|lower(t) LIKE} 'g%t'",
         "# IS NULL",
         "? IS NULL",
         "? IS NOT TRUE",
         "? IS FALSE",
         "# IS DISTINCT FROM #"}}},
      {kAggregate,
       {{"count(*)", "count(x)", "sum(b)", "min(a)", "max(x)", "count(DISTINCT s)"},
        {"count(#)", "count($)", "sum(#)", "min(#)", "max(#)", "count(DISTINCT #)",
         "count(DISTINCT $)", "{count_if(|count(CASE WHEN }?{| THEN 1 END})", "@ + @", "@ - 1",
         "coalesce(@, 0)", "length(max($))", "CASE WHEN @ > 3 THEN @ END"}}},
      {kHaving,
       {{"count(*) > 2", "sum(b) > 0", "min(s) < 'b'"},
        {"@ > @", "@ >= 2", "@ IS NULL", "avg(#) > 0.3", "^ AND ^", "^ OR ^", "NOT ^"}}},
  };
  return all;
}

/// Writes questions that still hold `{x|y}`.
class Writer {
 public:
  explicit Writer(Random& random) : random_(&random) {}

  bool one_in(std::uint64_t n) { return random_->below(n) == 0; }

  std::string expand(std::string_view form, int depth = 3) {
    std::string text;
    for (const char c : form) {
      const auto rule = rules().find(c);
      if (rule == rules().end()) {
        text += c;
      } else if (depth == 0 || one_in(3)) {
        text += fmt::format("({})", pick(rule->second.leaves));
      } else {
        text += fmt::format("({})", expand(pick(rule->second.forms), depth - 1));
      }
    }
    return text;
  }

  /// A source with the same fields as the stream, and perhaps a WHERE.
  std::string source(int depth = 2) {
    std::string text = "logs";
    if (depth > 0 && one_in(4)) {
      text = fmt::format("({})", subquery(depth - 1));
    } else if (one_in(4)) {
      text = one_in(2) ? "logs{ LAST 1 HOUR|}"
                       : "{logs LAST 90 ROWS|(SELECT * FROM logs ORDER BY rowid DESC LIMIT 90)}";
    }
    return one_in(3) ? text : text + expand(" WHERE ?");
  }

  /// Its columns are named c0, c1 and so on; `width` receives how many there are.
  std::string select(bool aggregates, std::size_t& width) {
    std::vector<std::string> items;
    std::vector<std::string> keys;

    for (std::uint64_t n = random_->below(3) + (aggregates ? 0 : 1); n > 0; --n) {
      // The CASE keeps a lone number from being read as the position of a column.
      items.push_back(expand(pick({"a", "s", "ok", "CASE WHEN a < 9 THEN # END", "$", "?"})));
      keys.push_back(one_in(2) ? items.back() : fmt::format("c{}", keys.size()));
    }
    for (std::uint64_t n = aggregates ? random_->below(3) + 1 : 0; n > 0; --n) {
      items.push_back(expand(pick({"@", "@", "@", "avg(#)", "min($)", "@ {/|* 1.0 /} @"})));
    }
    width = items.size();
    for (std::size_t i = 0; i < width; ++i) items[i] += fmt::format(" AS c{}", i);
    const std::string_view distinct = one_in(6) ? "DISTINCT " : "";
    std::string text =
        fmt::format("SELECT {}{} FROM {}", distinct, fmt::join(items, ", "), source());
    if (aggregates && !keys.empty()) text += fmt::format(" GROUP BY {}", fmt::join(keys, ", "));
    return aggregates && one_in(3) ? text + expand(" HAVING ^") : text;
  }

  /// By every column, so that no tie is left to chance.
  std::string order(std::size_t width) {
    std::vector<std::string> terms;
    for (std::size_t i = 0; i < width; ++i) {
      terms.push_back(one_in(4) ? std::to_string(i + 1) : fmt::format("c{}", i));
      terms.back() += pick({"", " ASC", " DESC"});
      terms.back() += pick({"{| NULLS LAST}", "{| NULLS LAST}", " NULLS FIRST", " NULLS LAST"});
    }
    return fmt::format(" ORDER BY {}{}", fmt::join(terms, ", "),
                       pick({"", "", " LIMIT 0", " LIMIT 5", " LIMIT 7 OFFSET 2"}));
  }

 private:
  std::string_view pick(const std::vector<std::string_view>& choices) {
    return choices[random_->below(choices.size())];
  }

  std::string subquery(int depth) {
    const std::string from = source(depth);
    switch (random_->below(4)) {
      case 0: return "SELECT * FROM " + from;
      case 1: return "SELECT DISTINCT a, 1 AS b, 2 AS x, s, t, ok FROM " + from;
      case 2: return expand("SELECT b AS a, a AS b, # AS x, $ AS s, t, ? AS ok FROM ", 1) + from;
      default:
        return fmt::format(
            "SELECT a, count(*) AS b, sum(x) AS x, max(s) AS s, t, min(b) > 0 AS ok FROM {} "
            "GROUP BY a, t",
            from);
    }
  }

  Random* random_;
};

std::string in_dialect(std::string_view text, bool sqlite) {
  std::string chosen;
  bool skipping = false;
  bool inside = false;
  for (const char c : text) {
    if (c == '{' || c == '}') {
      inside = c == '{';
      skipping = inside && sqlite;
    } else if (c == '|' && inside) {
      skipping = !sqlite;
    } else if (!skipping) {
      chosen += c;
    }
  }
  return chosen;
}

}  // namespace

Batch random_records(Random& random, std::size_t count) {
  static constexpr std::array kPaths = {"/a/b", "/api/a_b", " a ", "", "é/ü",
                                        "%a",   "b",        "Zed", "_"};
  static constexpr std::array kMethods = {"GET", "get", "POST", "a", "/"};
  const auto between = [&](std::int64_t low, std::int64_t high) {
    return low + static_cast<std::int64_t>(random.below(high - low + 1));
  };
  BatchBuilder builder;
  const auto maybe_set = [&](std::string_view name, Value value) {
    const std::uint64_t luck = random.below(12);
    if (luck > 0) builder.set(builder.slot(name), luck == 1 ? Value() : value);
  };
  for (; builder.rows() < count; builder.finish_row()) {
    maybe_set("a", Value::integer(between(0, 4)));
    maybe_set("b", Value::integer(between(-6, 9)));
    maybe_set("x", Value::real(static_cast<double>(between(-8, 20)) / 4));
    maybe_set("s", Value::text(kPaths.at(random.below(kPaths.size()))));
    maybe_set("t", Value::text(kMethods.at(random.below(kMethods.size()))));
    maybe_set("ok", Value::boolean(random.below(2) == 0));
  }
  return builder.take();
}

Question random_question(Random& random) {
  Writer writer(random);
  std::size_t width = 0;
  const bool aggregates = !writer.one_in(3);
  std::string text = writer.select(aggregates, width);
  const bool nested = text.find("FROM (SELECT") != std::string::npos;
  const bool ordered = writer.one_in(2);
  if (ordered) text += writer.order(width);
  return {in_dialect(text, false), in_dialect(text, true), ordered, aggregates && !nested};
}

}  // namespace weir::oracle
