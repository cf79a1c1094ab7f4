#include "core/sql/parser.hpp"

#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/sql/grammar.hpp"

namespace weir::sql {
namespace {

using enum Token::Kind;

Select read_select(Reader& in);

bool ends_statement(const Token& token) { return token.is(End) || token.is(";") || token.is(")"); }

std::vector<Option> read_with(Reader& in) {
  if (!in.accept("WITH")) return {};
  in.expect("(");
  std::vector<Option> options = in.list([&] { return in.option("="); });
  in.expect(")");
  return options;
}

Select::Item read_item(Reader& in) {
  if (in.at("*")) return {{.kind = Expr::Kind::Star, .position = in.take().position}};
  Select::Item item{read_expression(in)};
  // An alias without AS must end the item, so that a misspelt FROM is not taken for one.
  const auto ends_item = [](const Token& t) {
    return t.is(",") || t.is("FROM") || ends_statement(t);
  };
  if (in.accept("AS") || (in.at_name() && ends_item(in.peek_next()))) {
    item.alias = in.name("a name for the column").text;
  }
  return item;
}

Select::Order read_order(Reader& in) {
  Select::Order order{read_expression(in)};
  order.descending = !in.accept("ASC") && in.accept("DESC");
  if (in.accept("NULLS")) {
    order.nulls_first = in.accept("FIRST");
    if (!order.nulls_first && !in.accept("LAST")) in.fail("FIRST or LAST");
  }
  return order;
}

bool starts_duration(const Token& token) {
  return token.is(Number) || token.is(Quantity) || token.is(String) || token.is(Param);
}

/// The name after a subquery, if it has one.
std::string read_source_alias(Reader& in) {
  if (in.accept("AS")) return in.name("a name for the subquery").text;
  for (const auto* clause : {"LAST", "DECAY", "SAMPLE", "GROUP", "ORDER", "LIMIT", "OFFSET", "WITH",
                             "TO", "JOIN", "UNION"}) {
    if (in.at(clause)) return {};
  }
  // As a name, "for" is followed by a clause and not by a length of time.
  if (in.peek().is("FOR") && starts_duration(in.peek_next())) return {};
  return in.at_name() ? in.name("a name for the subquery").text : std::string();
}

/// Returns the source's alias.
std::string read_source(Reader& in, Select& select) {
  select.from.position = in.position();
  if (in.accept("(")) {
    const Reader::Level level(in);
    select.subquery = std::make_shared<const Select>(read_select(in));
    in.expect(")");
    return read_source_alias(in);
  }
  select.from = in.name("the name of a stream or query");
  if (in.at("-")) in.fail("the next clause", "a name with a dash goes in double quotes");
  return {};
}

void drop_qualifier(Expr& expr, std::string_view prefix) {
  if (expr.is(Expr::Kind::Field) && expr.name.starts_with(prefix) && expr.name != prefix) {
    expr.name.erase(0, prefix.size());
  }
  for (Expr& arg : expr.args) drop_qualifier(arg, prefix);
}

/// There is one source, so `t.n` is `n`.
void drop_qualifier(Select& select, std::string_view prefix) {
  for (Select::Item& item : select.items) drop_qualifier(item.expr, prefix);
  if (select.where) drop_qualifier(*select.where, prefix);
  for (Expr& key : select.group_by) drop_qualifier(key, prefix);
  if (select.having) drop_qualifier(*select.having, prefix);
  for (Select::Order& order : select.order_by) drop_qualifier(order.expr, prefix);
  if (!select.sample) return;
  for (Expr& key : select.sample->by) drop_qualifier(key, prefix);
}

/// These belong after the source, but people also write them after WHERE or GROUP BY.
void read_window_and_sample(Reader& in, Select& select) {
  while (in.at("LAST") || in.at("DECAY") || in.at("SAMPLE")) {
    const bool sample = in.at("SAMPLE");
    if (sample ? select.sample.has_value() : !select.window.is(Window::Kind::All)) {
      throw Error(ErrorCode::Syntax,
                  fmt::format("a SELECT can have only one {}", sample ? "sample" : "window"),
                  in.position());
    }
    if (sample) {
      select.sample = read_sample(in);
    } else {
      select.window = read_window(in);
    }
  }
  if (in.peek().is("EVERY") || in.peek().is("ENDING")) {
    in.fail("LAST", "EVERY and ENDING follow a window of time, as in LAST 1 HOUR EVERY 1 MINUTE");
  }
}

void read_clauses(Reader& in, Select& select) {
  read_window_and_sample(in, select);
  if (in.accept("WHERE")) select.where = read_expression(in);
  read_window_and_sample(in, select);
  if (in.accept("GROUP")) {
    in.expect("BY");
    select.group_by = in.list([&] { return read_expression(in); });
  }
  read_window_and_sample(in, select);
  if (in.accept("HAVING")) select.having = read_expression(in);
  if (in.accept("ORDER")) {
    in.expect("BY");
    select.order_by = in.list([&] { return read_order(in); });
  }
  if (in.accept("LIMIT")) select.limit = read_count(in, "LIMIT", 0);
  if (in.accept("OFFSET")) select.offset = read_count(in, "OFFSET", 0);
  select.with = read_with(in);
}

Select read_select(Reader& in) {
  in.expect("SELECT");
  Select select{.distinct = in.accept("DISTINCT")};
  select.items = in.list([&] { return read_item(in); });
  std::string alias;
  if (in.accept("FROM")) {
    alias = read_source(in, select);
  } else if (!ends_statement(in.peek()) && !in.at("WHERE") && !in.at("ORDER") && !in.at("LIMIT")) {
    in.fail("FROM");
  }
  read_clauses(in, select);
  if (!alias.empty()) drop_qualifier(select, alias + '.');
  return select;
}

ObjectKind read_kind(Reader& in) {
  if (in.accept("QUERY")) return ObjectKind::Query;
  if (in.accept("STREAM")) return ObjectKind::Stream;
  if (in.accept("SET")) return ObjectKind::Set;
  if (in.accept("MATCHER")) return ObjectKind::Matcher;
  if (in.accept("ALERT")) return ObjectKind::Alert;
  in.fail("QUERY, ALERT, STREAM, SET or MATCHER");
}

void read_hold_and_sink(Reader& in, Create& create) {
  const auto refuse = [&](const std::string& reason, std::string hint) {
    throw Error(ErrorCode::Invalid, reason, in.position(), std::move(hint));
  };
  if (in.peek().is("FOR") && create.kind != ObjectKind::Alert) {
    refuse("only an alert has FOR", "use CREATE ALERT");
  }
  create.hold_position = in.position();
  if (create.kind == ObjectKind::Alert && in.accept("FOR")) create.hold = in.duration();

  if (in.peek().is("TO") && create.kind == ObjectKind::Stream) {
    refuse("a stream has no TO", "use CREATE QUERY to pass rows to a sink");
  }
  if (!in.accept("TO")) return;
  create.sink = in.name("the name of a sink");
  if (in.at("-")) in.fail("the end of the statement", "a name with a dash goes in double quotes");
  if (in.peek().is("FOR")) in.fail("the end of the statement", "FOR comes before TO");
}

Create read_create(Reader& in) {
  const bool replace = in.accept("OR");
  if (replace) in.expect("REPLACE");
  if (replace && !in.at("QUERY") && !in.at("ALERT")) {
    in.fail("QUERY or ALERT", "only a query or an alert can be replaced; DROP anything else first");
  }
  Create create{.kind = read_kind(in), .name = in.name("a name"), .replace = replace};
  if (create.kind == ObjectKind::Set) create.with = read_with(in);
  if (create.kind != ObjectKind::Set && create.kind != ObjectKind::Matcher) {
    in.expect("AS");
    create.select = read_select(in);
    read_hold_and_sink(in, create);
  }
  return create;
}

Insert read_insert(Reader& in) {
  in.expect("INTO");
  Insert insert{in.name("the name of a set or matcher")};
  in.expect("VALUES");
  insert.rows = in.list([&] {
    const std::size_t position = in.position();
    in.expect("(");
    Insert::Row row{in.list([&] { return in.literal("a number or 'text'"); }), position};
    in.expect(")");
    return row;
  });
  return insert;
}

Drop read_drop(Reader& in) {
  const ObjectKind kind = read_kind(in);
  const bool if_exists = in.at("IF") && !ends_statement(in.peek_next());
  if (if_exists) {
    in.take();
    in.expect("EXISTS");
  }
  return {.kind = kind, .name = in.name("a name"), .if_exists = if_exists};
}

Show read_show(Reader& in) {
  if (in.accept("QUERIES")) return {ObjectKind::Query};
  if (in.accept("STREAMS")) return {ObjectKind::Stream};
  if (in.accept("SETS")) return {ObjectKind::Set};
  if (in.accept("MATCHERS")) return {ObjectKind::Matcher};
  if (in.accept("ALERTS")) return {ObjectKind::Alert};
  in.fail("STREAMS, QUERIES, ALERTS, SETS or MATCHERS");
}

decltype(Statement::body) read_body(Reader& in) {
  if (in.at("SELECT")) return read_select(in);
  if (in.accept("CREATE")) return read_create(in);
  if (in.accept("INSERT")) return read_insert(in);
  if (in.accept("DROP")) return read_drop(in);
  if (in.accept("SHOW")) return read_show(in);
  if (in.accept("DESCRIBE")) return Describe{in.name("a name")};
  in.fail("SELECT, CREATE, INSERT, DROP, SHOW, DESCRIBE or EXPLAIN");
}

}  // namespace

Statement parse(std::string_view text, const Params& params, std::size_t max_depth) {
  Reader in(text, params, max_depth);
  const bool explain = in.accept("EXPLAIN");
  Statement statement{read_body(in), explain};
  const bool closed = in.accept(";");
  if (!in.peek().is(End)) {
    in.fail("the end of the statement", closed ? "send one statement at a time" : "");
  }
  return statement;
}

}  // namespace weir::sql
