#include "core/sql/frame.hpp"

#include <algorithm>
#include <numeric>

#include <boost/unordered/unordered_flat_map.hpp>

#include "core/base/hash.hpp"
#include "core/record/convert.hpp"
#include "core/record/key.hpp"

namespace weir::sql {
namespace {

/// Each part of an AND that is filtered by itself leaves a frame behind, so long ones run whole.
constexpr std::size_t kMostSharedConjuncts = 16;

template <typename T>
using ByFingerprint = boost::unordered_flat_map<std::uint64_t, T>;

}  // namespace

struct Frame::Cache {
  Frame* root = nullptr;
  Frame* parent = nullptr;
  /// For each row, its index in the parent.
  std::vector<std::uint32_t> indexes{};

  Arena arena{};
  std::vector<std::vector<Bounds>> bounds{};
  std::vector<std::unique_ptr<Frame>> children{};

  boost::unordered_flat_map<const Column*, Vector> fields{};
  ByFingerprint<Vector> vectors{};
  ByFingerprint<std::vector<std::uint64_t>> hashes{};
  ByFingerprint<Frame*> filtered{};
};

Frame::Frame(const Batch& batch, const Context& context)
    : batch_(&batch), context_(context), rows_(batch.size), cache_(std::make_unique<Cache>()) {
  cache_->root = this;
  std::iota(rows_.begin(), rows_.end(), 0);
}

Frame::Frame(Frame& parent, std::span<const std::uint32_t> indexes)
    : batch_(parent.batch_),
      context_(parent.context_),
      rows_(indexes.size()),
      cache_(std::make_unique<Cache>()) {
  cache_->root = parent.cache_->root;
  cache_->parent = &parent;
  cache_->indexes.assign(indexes.begin(), indexes.end());
  std::ranges::transform(indexes, rows_.begin(), [&](std::uint32_t i) { return parent.rows_[i]; });
}

Frame::~Frame() = default;

Arena& Frame::arena() { return cache_->root->cache_->arena; }

std::span<Value> Frame::new_values() { return cache_->arena.values(size()); }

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
  const std::span<const Value> values = evaluate(expression).values;
  const auto [entry, fresh] = cache_->hashes.try_emplace(expression.fingerprint(), size());
  if (fresh) {
    std::ranges::transform(values, entry->second.begin(),
                           [seed = context_.seed](Value value) { return hash_key(value, seed); });
  }
  return entry->second;
}

std::span<const std::uint64_t> Frame::hashes(std::span<const ExpressionPtr> expressions) {
  if (expressions.size() == 1) return hashes(*expressions.front());
  std::uint64_t fingerprint = 0;
  for (const ExpressionPtr& part : expressions) {
    fingerprint = rehash(fingerprint, part->fingerprint());
  }
  if (!cache_->hashes.contains(fingerprint)) {
    std::vector<std::uint64_t> joint(size(), context_.seed);
    for (const ExpressionPtr& part : expressions) {
      std::ranges::transform(joint, hashes(*part), joint.begin(), rehash);
    }
    cache_->hashes.emplace(fingerprint, std::move(joint));
  }
  return cache_->hashes.at(fingerprint);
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
