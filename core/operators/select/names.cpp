#include "core/operators/select/names.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/operators/trees.hpp"
#include "core/record/batch.hpp"
#include "core/sql/printer.hpp"

namespace weir {
namespace {

using sql::Expr;
using Item = sql::Select::Item;

class Aliases {
 public:
  explicit Aliases(const std::vector<Item>& items) : items_(&items) {
    for (const Item& item : items) by_name_.emplace(item.alias, &item.expr);
  }

  /// In GROUP BY, `sum(bytes) AS bytes` does not hide the field `bytes`.
  void resolve(Expr& expr, bool allows_aggregates) {
    replace_parts(expr, [&](const Expr& part) -> std::optional<Expr> {
      if (is_aggregate(part)) return part;
      const auto found = part.is(Expr::Kind::Field) ? by_name_.find(part.name) : by_name_.end();
      if (found == by_name_.end() || found->second->is(Expr::Kind::Star)) return std::nullopt;
      if (!allows_aggregates && contains_aggregate(*found->second)) return std::nullopt;
      return copy(*found->second, part.position);
    });
  }

  /// A whole number on its own is a column's number.
  void resolve_term(Expr& term, bool allows_aggregates) {
    if (!term.is(Expr::Kind::Literal) || !term.value.get().is(Type::Integer)) {
      resolve(term, allows_aggregates);
      return;
    }
    const std::int64_t number = term.value.get().as_integer();
    const auto star = std::ranges::find(*items_, Expr::Kind::Star,
                                        [](const Item& item) { return item.expr.kind; });
    if (number < 1 || number > star - items_->begin()) {
      throw Error(ErrorCode::Invalid, fmt::format("there is no column number {}", number),
                  term.position, star == items_->end() ? "" : "name the column: * has no numbers");
    }
    term = copy((*items_)[number - 1].expr, term.position);
  }

 private:
  Expr copy(const Expr& expr, std::size_t position) {
    parts_ += count_parts(expr);
    if (parts_ > kMaxExpandedParts) {
      throw Error(ErrorCode::Limit, "the statement is too large once its aliases are spelled out",
                  position);
    }
    return expr;
  }

  const std::vector<Item>* items_;
  std::map<std::string, const Expr*> by_name_;
  std::size_t parts_ = 0;
};

}  // namespace

void expand_star(sql::Select& select, const sql::Select& source) {
  if (selects_star(source)) return;
  std::vector<Item> items;
  for (Item& item : select.items) {
    if (!item.expr.is(Expr::Kind::Star)) {
      items.push_back(std::move(item));
      continue;
    }
    if (items.size() + source.items.size() > kMaxExpandedParts) {
      throw Error(ErrorCode::Limit, "the statement has too many columns", item.expr.position);
    }
    for (const Item& column : source.items) {
      items.push_back({Expr::field(column.alias, item.expr.position)});
    }
  }
  select.items = std::move(items);
}

void name_columns(sql::Select& select) {
  std::set<std::string> taken;
  for (const Item& item : select.items) {
    if (!item.alias.empty() && !taken.insert(item.alias).second) {
      throw Error(ErrorCode::Invalid, fmt::format("two columns are named '{}'", item.alias),
                  item.expr.position);
    }
  }
  std::map<std::string, int> copies;
  for (Item& item : select.items) {
    if (!item.alias.empty() || item.expr.is(Expr::Kind::Star)) continue;
    const std::string name =
        item.expr.is(Expr::Kind::Field) ? item.expr.name : sql::to_sql(item.expr);
    item.alias = name;
    while (!taken.insert(item.alias).second) {
      item.alias = fmt::format("{}_{}", name, ++copies[name] + 1);
    }
  }
}

void resolve_aliases(sql::Select& select) {
  Aliases aliases(select.items);
  for (Expr& key : select.group_by) aliases.resolve_term(key, false);
  if (select.having) aliases.resolve(*select.having, true);
  for (sql::Select::Order& order : select.order_by) aliases.resolve_term(order.expr, true);
}

void check_columns(const sql::Select& select, const sql::Select& source) {
  if (selects_star(source)) return;
  std::vector<std::string> columns;
  columns.reserve(source.items.size());
  for (const Item& item : source.items) columns.push_back(item.alias);
  const std::set<std::string_view> known(columns.begin(), columns.end());

  const auto refuse_unknown = [&](const Expr& part) {
    if (!part.is(Expr::Kind::Field) || known.contains(part.name)) return false;
    if (part.name == kTimeField && source.group_by.empty() &&
        std::ranges::none_of(source.items, contains_aggregate, &Item::expr)) {
      return false;
    }
    std::string hint = did_you_mean(part.name, columns);
    if (hint.empty()) hint = fmt::format("its columns are {}", fmt::join(columns, ", "));
    const std::string owner =
        select.from.text.empty() ? "the subquery" : fmt::format("the query {}", select.from.text);
    throw Error(ErrorCode::UnknownName, fmt::format("{} has no column '{}'", owner, part.name),
                part.position, hint);
  };
  for_each_expr(select, [&](const Expr& expr) { any_part(expr, refuse_unknown); });
}

}  // namespace weir
