#include "core/store/working_store.hpp"

#include <algorithm>
#include <utility>

#include "core/store/field_table.hpp"
#include "core/store/recent_buffer.hpp"

namespace weir {

struct WorkingStore::State {
  StoreSettings settings;
  FieldTable fields{settings.profile};
  RecentBuffer recent{settings.recent_bytes};
};

WorkingStore::WorkingStore(StoreSettings settings)
    : state_(std::make_unique<State>(std::move(settings))) {}
WorkingStore::~WorkingStore() = default;

void WorkingStore::add(sql::Frame& records) {
  if (records.batch().size == 0) return;
  state_->fields.add(records.batch(), SIZE_MAX);
  state_->recent.add(records.batch());
}
void WorkingStore::tidy(Instant) {}
void WorkingStore::restart_clock() {}
void WorkingStore::limit(std::size_t bytes) {
  state_->recent.limit(std::min(bytes, state_->settings.recent_bytes));
}
std::size_t WorkingStore::memory() const { return state_->recent.memory(); }
RecentRecords WorkingStore::recent() { return state_->recent.snapshot(); }
Offer WorkingStore::offer(const Question&, Instant) { return {.reason = "there is no profile"}; }
std::function<Answer()> WorkingStore::describe(Instant) {
  return [] { return Answer{}; };
}
std::optional<Warning> WorkingStore::check_field(const std::string& name) const {
  return state_->fields.check(name);
}

}  // namespace weir
