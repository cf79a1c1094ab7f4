#include "core/sql/frame.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include <boost/unordered/unordered_flat_map.hpp>

#include "core/base/hash.hpp"
#include "core/record/convert.hpp"
#include "core/record/key_hashes.hpp"

namespace weir::sql {
namespace {

/// Each part of an AND that is filtered by itself leaves a frame behind, so long ones run whole.
constexpr std::size_t kMostSharedConjuncts = 16;

std::uint64_t joint_fingerprint(std::span<const ExpressionPtr> expressions) {
  std::uint64_t fingerprint = 0;
  for (const ExpressionPtr& part : expressions) {
    fingerprint = rehash(fingerprint, part->fingerprint());
  }
  return fingerprint;
}

std::unique_ptr<FewKeys> find_few_keys(std::span<const std::uint64_t> hashes) {
  // Open addressing, at most a quarter full. An entry is a key's index plus one.
  std::array<std::uint16_t, 4 * FewKeys::kMost> table{};
  auto few = std::make_unique<FewKeys>();
  std::vector<FewKeys::Key>& keys = few->keys;
  few->key_of_row.resize(hashes.size());
  for (std::uint32_t row = 0; row < hashes.size(); ++row) {
    std::size_t at = hashes[row] % table.size();
    while (table[at] != 0 && hashes[keys[table[at] - 1].first_row] != hashes[row]) {
      at = (at + 1) % table.size();
    }
    if (table[at] == 0) {
      if (keys.size() == FewKeys::kMost) return nullptr;
      keys.push_back({row, 0});
      table[at] = static_cast<std::uint16_t>(keys.size());
    }
    few->key_of_row[row] = table[at] - 1;
    ++keys[table[at] - 1].rows;
  }
  return few;
}

template <typename T>
using ByFingerprint = boost::unordered_flat_map<std::uint64_t, T>;

}  // namespace

struct Frame::Cache {
  Frame* root = nullptr;
  Frame* parent = nullptr;
  /// Whose arena has the text and lists: the root, or the slice that this is part of.
  Frame* owner = nullptr;
  /// For each row, its index in the parent.
  std::vector<std::uint32_t> indexes{};

  Arena arena{};
  std::vector<std::vector<Bounds>> bounds{};
  std::vector<std::unique_ptr<Frame>> children{};

  boost::unordered_flat_map<const Column*, Vector> fields{};
  ByFingerprint<Vector> vectors{};
  ByFingerprint<std::vector<std::uint64_t>> hashes{};
  ByFingerprint<Frame*> filtered{};
  ByFingerprint<std::unique_ptr<FewKeys>> few_keys{};
  boost::unordered_flat_map<const FewKeys*, std::vector<Frame*>> parts{};
  std::optional<std::pair<Instant, Instant>> time_range{};
  /// In the root: what all the frames hold, apart from the root's arena.
  std::size_t bytes = 0;
};

Frame::Frame(const Batch& batch, const Context& context)
    : batch_(&batch), context_(context), rows_(batch.size), cache_(std::make_unique<Cache>()) {
  cache_->root = cache_->owner = this;
  std::iota(rows_.begin(), rows_.end(), 0);
}

Frame::Frame(Frame& parent, std::span<const std::uint32_t> indexes)
    : batch_(parent.batch_),
      context_(parent.context_),
      rows_(indexes.size()),
      cache_(std::make_unique<Cache>()) {
  cache_->root = parent.cache_->root;
  cache_->owner = parent.cache_->owner;
  cache_->parent = &parent;
  cache_->indexes.assign(indexes.begin(), indexes.end());
  std::ranges::transform(indexes, rows_.begin(), [&](std::uint32_t i) { return parent.rows_[i]; });
  tally(2 * sizeof(std::uint32_t));
}

Frame::~Frame() = default;

Arena& Frame::arena() { return cache_->owner->cache_->arena; }

std::size_t Frame::memory() const {
  const Cache& root = *cache_->root->cache_;
  return root.bytes + root.arena.memory();
}

void Frame::tally(std::size_t bytes_per_row) {
  cache_->root->cache_->bytes += size() * bytes_per_row;
}

std::span<Value> Frame::new_values() {
  if (cache_->root != this) tally(sizeof(Value));
  return cache_->arena.values(size());
}

std::span<Bounds> Frame::new_bounds() { return cache_->bounds.emplace_back(size()); }

Vector Frame::evaluate(const Expression& expression) {
  if (const auto known = recall(expression.fingerprint())) return *known;
  const Vector vector = expression.compute(*this);
  cache_->vectors.emplace(expression.fingerprint(), vector);
  return vector;
}

Vector Frame::field(std::string_view name) {
  const Column* column = batch_->find(name);
  if (const auto found = cache_->fields.find(column); found != cache_->fields.end()) {
    return found->second;
  }
  const Vector vector =
      cache_->root == this ? spread(column) : gather(cache_->root->field(name), rows_);
  cache_->fields.emplace(column, vector);
  return vector;
}

std::span<const std::uint64_t> Frame::hashes(const Expression& expression) {
  const std::uint64_t fingerprint = expression.fingerprint();
  if (const auto found = cache_->hashes.find(fingerprint); found != cache_->hashes.end())
    return found->second;
  std::vector<std::uint64_t> made(size());
  tally(sizeof(std::uint64_t));
  if (cache_->parent != nullptr && cache_->parent->cache_->hashes.contains(fingerprint)) {
    const std::span<const std::uint64_t> all = cache_->parent->hashes(expression);
    std::ranges::transform(cache_->indexes, made.begin(),
                           [all](std::uint32_t i) { return all[i]; });
  } else {
    hash_keys(evaluate(expression).values, context_.seed, made);
  }
  return cache_->hashes.emplace(fingerprint, std::move(made)).first->second;
}

std::span<const std::uint64_t> Frame::hashes(std::span<const ExpressionPtr> expressions) {
  if (expressions.size() == 1) return hashes(*expressions.front());
  const std::uint64_t fingerprint = joint_fingerprint(expressions);
  if (!cache_->hashes.contains(fingerprint)) {
    tally(sizeof(std::uint64_t));
    std::vector<std::uint64_t> joint(size(), context_.seed);
    for (const ExpressionPtr& part : expressions) {
      std::ranges::transform(joint, hashes(*part), joint.begin(), rehash);
    }
    cache_->hashes.emplace(fingerprint, std::move(joint));
  }
  return cache_->hashes.at(fingerprint);
}

const FewKeys* Frame::few_keys(std::span<const ExpressionPtr> expressions) {
  const std::uint64_t fingerprint = joint_fingerprint(expressions);
  if (!cache_->few_keys.contains(fingerprint)) {
    const FewKeys one{.keys = {{0, static_cast<std::uint32_t>(size())}}};
    auto few =
        expressions.empty() ? std::make_unique<FewKeys>(one) : find_few_keys(hashes(expressions));
    cache_->few_keys.emplace(fingerprint, std::move(few));
  }
  return cache_->few_keys.at(fingerprint).get();
}

std::span<Frame* const> Frame::split(const FewKeys& few) {
  std::vector<Frame*>& parts = cache_->parts[&few];
  if (!parts.empty()) return parts;
  // Each key's entry starts as the place of its first row, and counts up past its last.
  std::vector<std::uint32_t> ends(few.keys.size());
  for (std::size_t i = 1; i < ends.size(); ++i) ends[i] = ends[i - 1] + few.keys[i - 1].rows;
  std::vector<std::uint32_t> indexes(size());
  for (std::uint32_t row = 0; row < indexes.size(); ++row)
    indexes[ends[few.key_of_row[row]]++] = row;
  for (std::size_t i = 0; i < ends.size(); ++i) {
    parts.push_back(&pick(std::span(indexes).first(ends[i]).last(few.keys[i].rows)));
  }
  return parts;
}

std::pair<Instant, Instant> Frame::time_range() {
  if (cache_->time_range) return *cache_->time_range;
  Frame& root = *cache_->root;
  // Where the whole batch came at one instant, no part of it need be looked at.
  if (&root != this && root.time_range().first == root.time_range().second)
    return root.time_range();
  const std::span<const Value> times = root.field(kTimeField).values;
  std::pair range(Instant::max(), Instant::min());
  for (const std::uint32_t row : rows_) {
    range = {std::min(range.first, times[row].as_time()),
             std::max(range.second, times[row].as_time())};
  }
  return cache_->time_range.emplace(range);
}

Frame& Frame::where(const Expression& condition) {
  const std::span<const ExpressionPtr> parts = condition.conjuncts();
  if (parts.empty() || parts.size() > kMostSharedConjuncts) return filter(condition);
  Frame* passed = this;
  for (const ExpressionPtr& part : parts) passed = &passed->filter(*part);
  return *passed;
}

Frame& Frame::pick(std::span<const std::uint32_t> indexes) {
  return *cache_->children.emplace_back(std::make_unique<Frame>(*this, indexes));
}

void Frame::for_each_slice(std::size_t most_rows, const std::function<void(Frame&)>& visit) {
  if (size() <= most_rows) {
    visit(*this);
    return;
  }
  std::vector<std::uint32_t> indexes;
  for (std::size_t first = 0; first < size(); first += most_rows) {
    indexes.resize(std::min(most_rows, size() - first));
    std::iota(indexes.begin(), indexes.end(), static_cast<std::uint32_t>(first));
    Frame slice(*this, indexes);
    slice.cache_->owner = &slice;
    visit(slice);
  }
}

std::optional<Vector> Frame::recall(std::uint64_t fingerprint) {
  if (const auto found = cache_->vectors.find(fingerprint); found != cache_->vectors.end()) {
    return found->second;
  }
  const auto inherited = cache_->parent ? cache_->parent->recall(fingerprint) : std::nullopt;
  if (!inherited) return std::nullopt;
  return cache_->vectors[fingerprint] = gather(*inherited, cache_->indexes);
}

Vector Frame::gather(Vector from, std::span<const std::uint32_t> indexes) {
  const std::span<Value> values = new_values();
  std::ranges::transform(indexes, values.begin(), [&](std::uint32_t i) { return from.values[i]; });
  if (from.bounds.empty()) return {values};
  const std::span<Bounds> bounds = new_bounds();
  std::ranges::transform(indexes, bounds.begin(), [&](std::uint32_t i) { return from.bounds[i]; });
  return {values, bounds};
}

Vector Frame::spread(const Column* column) {
  if (column == nullptr) return {new_values()};
  if (column->values.size() == size()) return {column->values, column->bounds};
  const std::span<Value> values = new_values();
  const std::span<Bounds> bounds = column->bounds.empty() ? std::span<Bounds>() : new_bounds();
  for (std::size_t i = 0; i < column->values.size(); ++i) {
    values[column->row_of(i)] = column->values[i];
    if (!bounds.empty()) bounds[column->row_of(i)] = column->bounds[i];
  }
  return {values, bounds};
}

Frame& Frame::filter(const Expression& condition) {
  if (const auto found = cache_->filtered.find(condition.fingerprint());
      found != cache_->filtered.end()) {
    return *found->second;
  }
  const std::span<const Value> truths = evaluate(condition).values;
  std::vector<std::uint32_t> kept(size());
  std::size_t count = 0;
  for (std::uint32_t i = 0; i < truths.size(); ++i) {
    kept[count] = i;  // Writing every time spares a branch that no processor could predict.
    count += to_boolean(truths[i]).is_true() ? 1 : 0;
  }
  Frame& passed = count == size() ? *this : pick(std::span(kept).first(count));
  cache_->filtered.emplace(condition.fingerprint(), &passed);
  return passed;
}

}  // namespace weir::sql
