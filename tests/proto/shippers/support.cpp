#include "tests/proto/shippers/support.hpp"

#include <random>

#include <snappy.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

namespace weir::proto {

void Heard::add(const Entries& entries) {
  entries.for_each([&](std::string_view line) { objects.emplace_back(line); });
  skipped.oversize += entries.skipped.oversize;
  skipped.malformed += entries.skipped.malformed;
  skipped.incomplete += entries.skipped.incomplete;
}

void PrintTo(const Heard& heard, std::ostream* out) {
  for (const std::string& object : heard.objects) *out << object << '\n';
  *out << "oversize " << heard.skipped.oversize << ", malformed " << heard.skipped.malformed
       << ", incomplete " << heard.skipped.incomplete << ", reply "
       << testing::PrintToString(heard.reply) << ", fault "
       << (heard.fault ? name_of(*heard.fault) : "none");
}

std::string compressed(Compression compression, std::string_view bytes) {
  std::string out(2 * bytes.size() + 128, '\0');
  if (compression == Compression::Snappy) {
    snappy::Compress(bytes.data(), bytes.size(), &out);
  } else if (compression == Compression::Zstd) {
    out.resize(ZSTD_compress(out.data(), out.size(), bytes.data(), bytes.size(), 1));
  } else {
    const int window = compression == Compression::Deflate ? -MAX_WBITS : MAX_WBITS;
    z_stream stream{};
    deflateInit2(&stream, 1, Z_DEFLATED, window + (compression == Compression::Gzip ? 16 : 0), 8,
                 0);
    stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
    stream.avail_in = static_cast<uInt>(bytes.size());
    stream.next_out = reinterpret_cast<Bytef*>(out.data());
    stream.avail_out = static_cast<uInt>(out.size());
    deflate(&stream, Z_FINISH);
    out.resize(stream.total_out);
    deflateEnd(&stream);
  }
  return out;
}

Heard hear_pieces(Receiver& receiver, const std::vector<std::string_view>& pieces) {
  Heard heard;
  Entries entries;
  try {
    for (const std::string_view piece : pieces) {
      receiver.feed(piece);
      while (receiver.next(entries)) heard.add(std::exchange(entries, {}));
    }
  } catch (const Error& error) {
    heard.fault = error.code();
  }
  receiver.end(entries);
  heard.add(entries);
  heard.reply = receiver.take_reply();
  return heard;
}

Heard hear_turns(Receiver& receiver, std::string_view bytes, int turns) {
  receiver.feed(bytes);
  Heard heard;
  Entries entries;
  for (int turn = 0; turn < turns; ++turn) {
    EXPECT_TRUE(receiver.next(entries));
    heard.add(std::exchange(entries, {}));
  }
  receiver.end(entries);
  heard.add(entries);
  heard.reply = receiver.take_reply();
  return heard;
}

std::vector<std::string> mutations_of(std::string_view bytes, std::size_t count) {
  std::mt19937 random(1);
  std::vector<std::string> mutations(count, std::string(bytes));
  for (std::string& mutation : mutations) {
    for (auto changes = 1 + random() % 3; changes > 0; --changes) {
      const std::size_t at = random() % mutation.size();
      switch (random() % 3) {
        case 0: mutation[at] = static_cast<char>(random()); break;
        case 1: mutation.erase(at, 1); break;
        default: mutation.insert(at, bytes.substr(random() % bytes.size(), 4));
      }
    }
  }
  return mutations;
}

}  // namespace weir::proto
