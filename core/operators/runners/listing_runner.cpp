#include <utility>

#include "core/operators/runners/kept_rows.hpp"
#include "core/operators/runners/row_gate.hpp"
#include "core/operators/runners/runner.hpp"
#include "core/operators/select/projector.hpp"
#include "core/operators/select/sorter.hpp"
#include "core/record/packing.hpp"

namespace weir {
namespace {

/// A filter whose records come to an end: it lists all that pass, and is read once.
class ListingRunner final : public Runner {
 public:
  ListingRunner(const Query& query, const Options& options, const Environment& environment)
      : Runner(query, options, environment),
        layout_(
            Layout::fixed(Look::exactly(query.select.window, options.once.value_or(Present{})))),
        gate_(query.select, extension()),
        projector_(query.select, extension()),
        max_bytes_(grant_memory(query, options, environment, {})),
        sorter_(query.select, max_bytes_) {}

  void add(sql::Frame& records, const RowSink& /*sink*/) override {
    sorter_.add(projector_.project(gate_.pass(records, layout_.live(0))));
  }
  bool is_satisfied() const override { return sorter_.is_satisfied(); }
  Batch drain() override { return sorter_.is_streaming() ? sorter_.take() : Batch{}; }

  /// It must have been made with no OFFSET, which only the merged rows can be given.
  std::unique_ptr<Piece> piece(const Query& query, const Look& /*look*/, const Present& present,
                               const ScratchPtr& scratch) override {
    const Batch table = sorter_.take_with_order();
    const RowView view(table);
    const Column* times = table.find(kTimeField);
    std::vector<Keeper::Row> rows(table.size);
    Keeper::Kept kept;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const Value time = times == nullptr ? Value() : times->at(i);
      if (time.is(Type::Time)) rows[i].position = epoch_ms(time.as_time());
      pack_row(rows[i].packed, view[i]);
      kept.rows.push_back(&rows[i]);
    }
    return piece_of(query, kept, SIZE_MAX, lookups().warnings(), present.now, scratch);
  }

  const Layout& layout() const override { return layout_; }
  std::string describe() const override { return "lists the rows that pass"; }

 private:
  Deferred copy_out(const Query& query, const Look& /*look*/, const Present& /*present*/,
                    const ScratchPtr& /*scratch*/) override {
    const auto answer = std::make_shared<Answer>(Answer{.rows = sorter_.take(),
                                                        .confidence = query.confidence_level(),
                                                        .warnings = lookups().warnings()});
    return [answer](const Environment& /*environment*/) { return std::move(*answer); };
  }

  void confine_state(std::size_t bytes, const Present& /*present*/) override {
    sorter_.limit(std::min(bytes, max_bytes_));
  }
  std::size_t state_bytes() const override { return sorter_.memory(); }
  std::size_t max_state_bytes() const override { return max_bytes_; }

  Layout layout_;
  RowGate gate_;
  Projector projector_;
  std::size_t max_bytes_;
  Sorter sorter_;
};

}  // namespace

std::unique_ptr<Runner> make_listing_runner(const Query& query, const Runner::Options& options,
                                            const Environment& environment) {
  return std::make_unique<ListingRunner>(query, options, environment);
}

}  // namespace weir
