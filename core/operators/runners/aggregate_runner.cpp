#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "core/base/error.hpp"
#include "core/base/units.hpp"
#include "core/operators/runners/runner.hpp"
#include "core/operators/select/presentation.hpp"
#include "core/operators/windows/aggregator.hpp"

namespace weir {
namespace {

constexpr std::size_t kDefaultMaxGroups = 10'000;
constexpr std::int64_t kLeastPanes = 4;

class StatePiece final : public Piece {
 public:
  StatePiece(Query query, Partial partial, Instant now)
      : query_(std::move(query)), partial_(std::move(partial)), now_(now) {}

  void save(ByteWriter& out) const override { partial_.save(out); }
  void absorb(ByteReader& in) override { partial_.absorb(in); }
  Answer finish(const Environment& environment) override {
    return present(query_, partial_.finish(environment.checkpoint), now_, environment);
  }

 private:
  Query query_;
  Partial partial_;
  Instant now_;
};

class AggregateRunner final : public Runner {
 public:
  AggregateRunner(const Query& query, const Options& options, const Environment& environment)
      : Runner(query, options, environment),
        aggregator_(query.question(),
                    {environment.seed, options.once, options.over_estimates, environment.grace},
                    extension()),
        grouped_(!query.select.group_by.empty()),
        exact_(options.once.has_value()) {
    // Few sketches fill up in every pane, and a window that does outgrow its memory says so.
    const std::int64_t panes = layout().max_panes();
    const Appetite appetite = exact_
                                  ? Appetite{}
                                  : Appetite{aggregator_.group_bytes(std::min(panes, kLeastPanes)),
                                             aggregator_.group_bytes(panes)};
    limits_ = {.groups = query.max_groups.value_or(options.standing ? kDefaultMaxGroups : SIZE_MAX),
               .bytes = grant_memory(query, options, environment, appetite),
               .evicts_all = !exact_};
    aggregator_.limit(limits_);
  }

  void add(sql::Frame& records, const RowSink& /*sink*/) override {
    aggregator_.add(records);
    // Exact methods grow with their input, and one group cannot be evicted.
    if (exact_ && aggregator_.is_over_budget()) {
      throw Error(
          ErrorCode::Limit,
          fmt::format("an exact answer needs more than {}", format_size(aggregator_.room())), {},
          "name a method that estimates, or shorten the window");
    }
  }
  void tidy(const Present& present) override { aggregator_.tidy(present); }

  const Layout& layout() const override { return aggregator_.layout(); }
  Aggregator* aggregator() override { return &aggregator_; }

  std::unique_ptr<Piece> piece(const Query& query, const Look& look, const Present& present,
                               const ScratchPtr& scratch) override {
    Partial partial = aggregator_.read(look, present, query.question().calls,
                                       query.confidence_level(), scratch, Partial::Use::Merge);
    for (const Warning& warning : lookups().warnings()) partial.warn(warning);
    return std::make_unique<StatePiece>(query, std::move(partial), present.now);
  }

  std::string describe() const override {
    std::vector<std::string> methods = aggregator_.methods();
    std::ranges::sort(methods);
    methods.erase(std::ranges::unique(methods).begin(), methods.end());
    std::string text = fmt::format("keeps {} state", fmt::join(methods, ", "));
    if (methods.empty()) text = "keeps its keys";
    if (const auto panes = layout().max_panes(); panes > 1) {
      text += fmt::format(" in up to {} panes", panes);
    }
    return grouped_ ? fmt::format("{} for each of up to {} groups", text, limits_.groups) : text;
  }

 private:
  Deferred copy_out(const Query& query, const Look& look, const Present& present,
                    const ScratchPtr& scratch) override {
    const auto partial = std::make_shared<Partial>(
        aggregator_.read(look, present, query.question().calls, query.confidence_level(), scratch));
    for (const Warning& warning : lookups().warnings()) partial->warn(warning);
    return [query, partial, now = present.now](const Environment& environment) {
      return weir::present(query, partial->finish(environment.checkpoint), now, environment);
    };
  }

  void confine_state(std::size_t bytes, const Present& present) override {
    aggregator_.confine(bytes, present);
  }
  void save_state(ByteWriter& out) const override { aggregator_.save(out); }
  void load_state(ByteReader& in, const Present& present) override {
    aggregator_.load(in, present);
  }

  std::size_t least_state_bytes() const override {
    return std::min(aggregator_.group_bytes(1), limits_.bytes);
  }
  std::size_t state_bytes() const override { return aggregator_.memory(); }
  std::size_t max_state_bytes() const override {
    const std::size_t each = aggregator_.group_bytes(layout().max_panes());
    const std::size_t groups = grouped_ ? limits_.groups : 1;
    return groups > limits_.bytes / each ? limits_.bytes : groups * each;
  }

  Aggregator aggregator_;
  bool grouped_;
  bool exact_;
  GroupLimits limits_;
};

}  // namespace

std::unique_ptr<Runner> make_aggregate_runner(const Query& query, const Runner::Options& options,
                                              const Environment& environment) {
  return std::make_unique<AggregateRunner>(query, options, environment);
}

}  // namespace weir
