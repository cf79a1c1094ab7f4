#include "core/operators/runners/one_off.hpp"

namespace weir {

OneOff::OneOff(const Query& query, const Runner::Options& options, const Environment& environment)
    : query_(&query),
      environment_(&environment),
      present_(*options.once),
      slicing_(query.select),
      runner_(make_runner(query, options, environment)),
      claim_(environment.scratch) {}

// The other half of the room is for tables that double, and then for the copy that is read.
bool OneOff::add(sql::Frame& records) {
  records.for_each_slice(slicing_.rows_at_once(records), [this](sql::Frame& slice) {
    environment_->checkpoint();
    runner_->confine(claim_.room() / 2, present_);
    runner_->add(slice, {});
    claim_.resize(runner_->memory() / 2 * 3);
  });
  return !runner_->is_satisfied();
}

Look OneOff::look() const { return *runner_->layout().look(query_->select.window, present_); }

Answer OneOff::finish() {
  claim_.resize(runner_->memory());
  const Deferred rest = runner_->read(*query_, look(), present_, environment_->scratch);
  runner_.reset();
  claim_.resize(0);
  return rest(*environment_);
}

std::unique_ptr<Piece> OneOff::piece(const Query& query) {
  claim_.resize(runner_->memory());
  return runner_->piece(query, look(), present_, environment_->scratch);
}

}  // namespace weir
