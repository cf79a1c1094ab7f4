#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/operators/runners/keeper.hpp"
#include "core/operators/runners/kept_rows.hpp"
#include "core/operators/runners/row_gate.hpp"
#include "core/operators/runners/runner.hpp"
#include "core/operators/select/projector.hpp"
#include "core/operators/table_builder.hpp"
#include "core/operators/trees.hpp"
#include "core/record/packing.hpp"

namespace weir {
namespace {

constexpr std::size_t kFilterRows = 1000;
/// About what an ordinary row takes, packed with its fields' names.
constexpr std::size_t kRowBytes = 256;

/// A filter keeps its result. A sample that is aggregated keeps the fields that will be needed.
sql::Select kept_columns(const Query& query) {
  if (!query.aggregates) return query.select;
  sql::Select select;
  for (const std::string& field : fields_of(after_sampling(query).select).fields) {
    select.items.push_back({sql::Expr::field(field), field});
  }
  return select;
}

Layout layout_for(const sql::Window& window, const Runner::Options& options, Duration grace) {
  if (options.once) return Layout::fixed(Look::exactly(window, *options.once));
  if (window.ending > Duration::zero()) {
    throw Error(ErrorCode::Invalid, "a filter or sample keeps its newest rows, so it has no ENDING",
                window.position, "leave ENDING out, or aggregate without SAMPLE");
  }
  return Layout::of_whole_rows(window, grace);
}

/// A sample, or a filter that holds on to its newest rows.
class KeepingRunner final : public Runner {
 public:
  KeepingRunner(const Query& query, const Options& options, const Environment& environment)
      : Runner(query, options, environment),
        layout_(layout_for(query.select.window, options, environment.grace)),
        gate_(query.select, extension()),
        projector_(kept_columns(query), extension()),
        sample_(query.select.sample),
        pushes_(!query.aggregates) {
    const std::size_t rows = sample_ && options.standing ? sample_->rows : 0;
    least_bytes_ = std::min(rows, SIZE_MAX / kRowBytes) * kRowBytes;
    max_bytes_ = grant_memory(query, options, environment, {least_bytes_});
    // Rows that outgrew the room for questions could never be read.
    if (options.standing && environment.budget && !query.memory_bytes) {
      max_bytes_ = std::min(max_bytes_, std::max(least_bytes_, environment.budget->total() / 12));
    }
    if (!sample_) {
      keeper_ = keep_latest(options.standing ? kFilterRows : SIZE_MAX);
    } else if (layout_.retention() > 0) {
      keeper_ = keep_moving_sample(*sample_, environment.seed);
    } else {
      keeper_ = keep_sample(*sample_, environment.seed);
    }
    keeper_->limit(max_bytes_);
  }

  void add(sql::Frame& records, const RowSink& sink) override {
    const Span live = live_at(Present::after(records));
    keeper_->expire(live.from);
    sql::Frame& rows = gate_.pass(records, live);
    if (rows.size() == 0) return;

    Batch projected = projector_.project(rows);
    const RowView view(projected);
    std::vector<std::uint32_t> taken;
    keeper_->offer(gate_.offer(rows), [&](std::uint32_t index) {
      taken.push_back(index);
      scratch_.clear();
      pack_row(scratch_, view[index]);
      return scratch_;
    });
    if (!sink || !pushes_) return;
    if (sample_) projected = rows_at(projected, taken);
    own_values(projected);
    if (projected.size > 0) sink(std::move(projected));
  }

  void tidy(const Present& present) override { keeper_->expire(live_at(present).from); }

  std::unique_ptr<Piece> piece(const Query& query, const Look& look, const Present& present,
                               const ScratchPtr& scratch) override {
    return piece_of(query, keeper_->read(look.span), kFilterRows, lookups().warnings(), present.now,
                    scratch);
  }

  const Layout& layout() const override { return layout_; }
  std::string describe() const override {
    return sample_ ? "keeps a sample" : fmt::format("keeps its last {} rows", kFilterRows);
  }

 private:
  Deferred copy_out(const Query& query, const Look& look, const Present& present,
                    const ScratchPtr& scratch) override {
    Scratch::Claim claim(scratch);
    claim.resize(keeper_->memory());
    const auto table = std::make_shared<Answer>(table_of(query, keeper_->read(look.span), present));
    return [query, table, warnings = lookups().warnings(),
            now = present.now](const Environment& environment) {
      Answer answer = answer_from(query, std::move(*table), now, environment);
      answer.warn_of(warnings);
      return answer;
    };
  }

  void confine_state(std::size_t bytes, const Present& /*present*/) override {
    keeper_->limit(std::min(bytes, max_bytes_));
  }
  void save_state(ByteWriter& out) const override { keeper_->save(out); }
  void load_state(ByteReader& in, const Present& /*present*/) override { keeper_->load(in); }

  Span live_at(const Present& present) const {
    return layout_.live(newest_position(layout_.axis(), present));
  }
  std::size_t least_state_bytes() const override { return std::min(least_bytes_, max_bytes_); }
  std::size_t state_bytes() const override { return keeper_->memory(); }
  std::size_t max_state_bytes() const override {
    if (sample_ && (sample_->rows == 0 || layout_.retention() > 0)) return max_bytes_;
    return std::min(max_bytes_, (sample_ ? sample_->rows : kFilterRows) * kRowBytes);
  }

  Layout layout_;
  RowGate gate_;
  Projector projector_;
  std::optional<sql::Sample> sample_;
  bool pushes_;
  std::size_t least_bytes_ = 0;
  std::size_t max_bytes_ = 0;
  std::unique_ptr<Keeper> keeper_;
  std::string scratch_;
};

}  // namespace

std::unique_ptr<Runner> make_keeping_runner(const Query& query, const Runner::Options& options,
                                            const Environment& environment) {
  return std::make_unique<KeepingRunner>(query, options, environment);
}

}  // namespace weir
