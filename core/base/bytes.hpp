#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace weir {

static_assert(std::endian::native == std::endian::little, "saved state is little-endian");

template <typename T>
concept Number = std::is_arithmetic_v<T> && !std::is_same_v<T, bool>;

/// Appends the parts of a saved state to a string.
class ByteWriter {
 public:
  explicit ByteWriter(std::string& out) : out_(&out) {}

  template <Number T>
  void put(T number) {
    out_->append(reinterpret_cast<const char*>(&number), sizeof number);
  }
  /// Seven bits a byte, so that small sizes take little room.
  void put_size(std::uint64_t size);
  void put_text(std::string_view text);
  template <Number T>
  void put_array(const std::vector<T>& numbers) {
    put_text({reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(T)});
  }

 private:
  std::string* out_;
};

/// Reads what a ByteWriter wrote. Bytes that end early or make no sense throw an Error, before
/// anything is allocated on their word.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  template <Number T>
  T get() {
    T number;
    std::memcpy(&number, take(sizeof number).data(), sizeof number);  // NOLINT(*-data-usage)
    return number;
  }
  std::uint64_t get_size();
  /// A number of items that follow, each of at least one byte.
  std::size_t get_count();
  /// Points into the bytes being read.
  std::string_view get_text() { return take(get_size()); }
  template <Number T>
  std::vector<T> get_array() {
    const std::string_view bytes = get_text();
    require(bytes.size() % sizeof(T) == 0);
    std::vector<T> numbers(bytes.size() / sizeof(T));
    if (!bytes.empty()) std::memcpy(numbers.data(), bytes.data(), bytes.size());
    return numbers;
  }

  bool at_end() const { return rest_.empty(); }
  /// What has not been read yet.
  std::string_view rest() const { return rest_; }
  /// For a loader's own checks: throws unless what it read is `sound`.
  static void require(bool sound);

 private:
  std::string_view take(std::uint64_t size);

  std::string_view rest_;
};

}  // namespace weir
