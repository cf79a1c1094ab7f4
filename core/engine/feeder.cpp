#include "core/engine/feeder.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/operators/costs.hpp"
#include "core/operators/runners/row_gate.hpp"
#include "core/operators/select/projector.hpp"
#include "core/operators/table_builder.hpp"
#include "core/operators/trees.hpp"
#include "core/sketch/key_fraction.hpp"

namespace weir {
namespace {

void check(const Query& query) {
  const sql::Select& select = query.select;
  const auto refuse = [&](std::string_view what) {
    throw Error(ErrorCode::Invalid,
                fmt::format("a stream passes rows on as they come, so it cannot have {}", what),
                select.from.position, "use CREATE QUERY for that");
  };
  if (query.aggregates || select.distinct) refuse("aggregates, GROUP BY or DISTINCT");
  if (query.source) refuse("a subquery that does more than filter");
  if (!select.order_by.empty() || select.limit || select.offset > 0) refuse("ORDER BY or LIMIT");
  if (select.sample && select.sample->rows > 0) refuse("a sample of so many rows");
  if (!select.window.is(sql::Window::Kind::All) && !has_memory(select)) {
    refuse("a window, unless it is for first_seen");
  }
  for (const auto& [expr, alias] : select.items) {
    if (is_reserved_field(alias) && !expr.is_field(alias)) refuse("a column named " + alias);
  }
}

}  // namespace

struct Feeder::Steps {
  Steps(const sql::Select& select, const Environment& environment)
      : slicing(select),
        lookups(environment, select.window, false),
        gate(select, lookups.extension()),
        projector(select, lookups.extension(), {kTimeField, kRawField, kPeerField}) {
    if (select.sample)
      sample = sketch::KeyFraction::of_share(select.sample->fraction, environment.seed);
  }

  sql::Frame& choose(sql::Frame& records) const {
    sql::Frame& rows = gate.pass(records);
    if (!sample) return rows;
    std::vector<std::uint32_t> kept;
    for (const Keeper::Offered& row : gate.offer(rows)) {
      if (sample->keeps(row.hash)) kept.push_back(row.index);
    }
    return rows.pick(kept);
  }

  /// The rows own their values. They stay one batch, which an archive takes whole or not at all.
  Batch convert(sql::Frame& records) const {
    const std::size_t most_rows = slicing.rows_at_once(records);
    if (records.size() <= most_rows) {
      Batch rows = projector.project(choose(records));
      own_values(rows);
      return rows;
    }
    TableBuilder table;
    records.for_each_slice(most_rows, [&](sql::Frame& slice) {
      const Batch rows = projector.project(choose(slice));
      std::vector<std::size_t> places;
      places.reserve(rows.columns.size());
      for (const Column& column : rows.columns) places.push_back(table.column(column.name, false));
      const RowView view(rows);
      for (std::size_t row = 0; row < rows.size; ++row) {
        for (const RowView::Cell& cell : view[row]) {
          table.set(places[cell.column - rows.columns.data()], cell.value(), cell.bounds());
        }
        table.finish_row();
      }
    });
    return table.take();
  }

  Slicing slicing;
  Lookups lookups;
  RowGate gate;
  Projector projector;
  std::optional<sketch::KeyFraction> sample;
};

Feeder::Feeder(Query query, Environment environment)
    : query_(std::move(query)), environment_(std::move(environment)) {
  check(query_);
  start({});
}

Feeder::~Feeder() = default;

void Feeder::start(const Origin& /*origin*/) {
  steps_ = std::make_unique<Steps>(query_.select, environment_);
}

void Feeder::add(sql::Frame& records, const RowSink& sink) {
  Batch rows = steps_->convert(records);
  if (!sink) return;
  for (Column& column : rows.columns) column.hidden = is_reserved_field(column.name);
  sink(std::move(rows));
}

std::size_t Feeder::memory() const { return steps_->lookups.memory(); }

std::size_t Feeder::least_bytes() const { return steps_->lookups.max_bytes(); }

void Feeder::save(ByteWriter& out) const { steps_->lookups.save(out); }

void Feeder::load(ByteReader& in, const Present& /*present*/) { steps_->lookups.load(in); }

}  // namespace weir
