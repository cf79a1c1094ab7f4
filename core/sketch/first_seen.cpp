#include "core/sketch/first_seen.hpp"

#include "core/base/error.hpp"
#include "core/sketch/shape_check.hpp"

namespace weir::sketch {
namespace {

std::variant<KeySet, RecentKeys> keys_for(const FirstSeen::Shape& shape) {
  if (shape.window == 0) return KeySet(shape.set);
  return RecentKeys(shape.set, shape.window);
}

}  // namespace

std::size_t FirstSeen::Shape::max_bytes() const {
  return window == 0 ? set.max_bytes() : RecentKeys::max_bytes(set);
}

FirstSeen::Shape FirstSeen::shape_for(SetShape set, std::optional<std::int64_t> window) {
  if (window && *window <= 0) throw Error(ErrorCode::Invalid, "a window must be longer than zero");
  return {set, window.value_or(0)};
}

FirstSeen::FirstSeen(Shape shape) : shape_(shape), keys_(keys_for(shape)) {}

bool FirstSeen::add(std::uint64_t hash, std::int64_t position) {
  if (auto* recent = std::get_if<RecentKeys>(&keys_)) return recent->add(hash, position);
  auto& all = std::get<KeySet>(keys_);
  if (shape_.set.method != SetMethod::Exact || all.size() < shape_.set.capacity) {
    return all.add(hash);
  }
  if (all.contains(hash)) return false;
  turned_away_ = true;
  return true;
}

double FirstSeen::fp_rate() const {
  return std::visit([](const auto& keys) { return keys.fp_rate(); }, keys_);
}

bool FirstSeen::overfilled() const {
  return turned_away_ || std::visit([](const auto& keys) { return keys.overfilled(); }, keys_);
}

std::size_t FirstSeen::memory() const {
  return std::visit([](const auto& keys) { return keys.memory(); }, keys_);
}

void FirstSeen::save(ByteWriter& out) const {
  out.put_flag(turned_away_);
  std::visit([&out](const auto& keys) { keys.save(out); }, keys_);
}

void FirstSeen::load(ByteReader& in) {
  const bool turned_away = in.get_flag();
  std::visit([&in](auto& keys) { keys.load(in); }, keys_);
  turned_away_ = turned_away;
}

}  // namespace weir::sketch
