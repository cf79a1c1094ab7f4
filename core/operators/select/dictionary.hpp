#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <string>
#include <utility>

#include "core/sketch/key_set.hpp"
#include "core/sketch/matcher.hpp"
#include "core/sql/options.hpp"

namespace weir {

/// A value that any stream may read, a batch at a time, while a statement may change it.
template <typename T>
class Shared {
 public:
  explicit Shared(T value) : value_(std::move(value)) {}

  auto read(auto work) const {
    const std::shared_lock lock(mutex_);
    return work(value_);
  }
  auto write(auto work) {
    const std::unique_lock lock(mutex_);
    ++changes_;
    return work(value_);
  }
  std::uint64_t changes() const { return changes_; }

  void save(ByteWriter& out) const {
    const std::shared_lock lock(mutex_);
    out.put_size(changes_);
    value_.save(out);
  }
  void load(ByteReader& in) {
    const std::unique_lock lock(mutex_);
    changes_ = in.get_size();
    value_.load(in);
  }

 private:
  mutable std::shared_mutex mutex_;
  T value_;
  std::atomic<std::uint64_t> changes_ = 0;
};

/// The sets and matchers that a statement can name.
struct Dictionary {
  std::map<std::string, std::shared_ptr<Shared<sketch::KeySet>>> sets{};
  std::map<std::string, std::shared_ptr<Shared<sketch::Matcher>>> matchers{};
};

/// Reads the options of a set or of `first_seen`. `name` makes its errors independent of others'.
sketch::SetShape read_set_shape(sql::OptionReader& options, sketch::SetMethod default_method,
                                std::string_view name);
std::string name_of(sketch::SetMethod method);

}  // namespace weir
