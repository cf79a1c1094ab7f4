#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace weir {

static_assert(std::endian::native == std::endian::little, "saved state is little-endian");

template <typename T>
concept Number = std::is_arithmetic_v<T> && !std::is_same_v<T, bool>;

/// Takes bytes, which last only for the call.
using ByteSink = std::function<void(std::string_view)>;

/// Appends the parts of a saved state to a string.
class ByteWriter {
 public:
  explicit ByteWriter(std::string& out) : out_(&out) {}
  /// Hands the bytes to `sink` in pieces of at most 512 KiB, so that a state is never held twice.
  /// Both must outlive it. Call `flush` at the end. Any call throws what the sink does.
  ByteWriter(std::string& buffer, const ByteSink& sink) : out_(&buffer), sink_(&sink) {}
  ByteWriter(std::string& buffer, ByteSink&& sink) = delete;

  template <Number T>
  void put(T number) {
    out_->append(reinterpret_cast<const char*>(&number), sizeof number);
    spill();
  }
  void put_flag(bool flag) { put(static_cast<std::uint8_t>(flag)); }
  /// Seven bits a byte, so that small sizes take little room.
  void put_size(std::uint64_t size);
  void put_text(std::string_view text);
  /// With no length before them.
  void put_bytes(std::string_view bytes);
  template <Number T>
  void put_array(const std::vector<T>& numbers) {
    put_text({reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(T)});
  }
  void flush();

 private:
  static constexpr std::size_t kPieceBytes = std::size_t{256} << 10U;

  void spill() {
    if (sink_ != nullptr && out_->size() >= kPieceBytes) flush();
  }

  std::string* out_;
  const ByteSink* sink_ = nullptr;
};

/// Writes a state, or the rest of one.
using Saver = std::function<void(ByteWriter&)>;

/// Reads what a ByteWriter wrote. Bytes that end early or make no sense throw an Error, before
/// anything is allocated on their word.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}
  /// Shows `passed`, which must outlive it, each few MiB once they are behind it, so that a mapped
  /// file can be paged out. They must stay readable.
  ByteReader(std::string_view bytes, const ByteSink& passed)
      : rest_(bytes), passed_(&passed), unreported_(bytes.data()) {}
  ByteReader(std::string_view bytes, ByteSink&& passed) = delete;

  template <Number T>
  T get() {
    T number;
    std::memcpy(&number, take(sizeof number).data(), sizeof number);  // NOLINT(*-data-usage)
    return number;
  }
  bool get_flag();
  std::uint64_t get_size();
  /// A number of items that follow, each of at least one byte.
  std::size_t get_count();
  /// Points into the bytes being read.
  std::string_view get_text() { return take(get_size()); }
  template <Number T>
  std::vector<T> get_array() {
    const std::size_t bytes = get_count();
    require(bytes % sizeof(T) == 0);
    std::vector<T> numbers(bytes / sizeof(T));
    get_bytes(std::as_writable_bytes(std::span(numbers)));
    return numbers;
  }
  /// Fills `into`. After `get_count`, it reads a long text without its being resident all at once.
  void get_bytes(std::span<std::byte> into);

  bool at_end() const { return rest_.empty(); }
  /// What has not been read yet.
  std::string_view rest() const { return rest_; }
  /// For a loader's own checks: throws unless what it read is `sound`.
  static void require(bool sound);

 private:
  std::string_view take(std::uint64_t size);

  std::string_view rest_;
  const ByteSink* passed_ = nullptr;
  const char* unreported_ = nullptr;
};

}  // namespace weir
