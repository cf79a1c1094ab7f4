#include "daemon/cli/io/small_file.hpp"

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "daemon/cli/io/input_file.hpp"

namespace weir::cli {

std::string read_small_file(const std::string& path, std::size_t most_bytes,
                            std::string_view what) {
  InputFile file(path);
  std::string text;
  for (auto piece = file.read(); !piece.empty(); piece = file.read()) {
    text += piece;
    if (text.size() > most_bytes) {
      throw Error(ErrorCode::Limit, fmt::format("{} is over {}, too large to be {}", path,
                                                format_size(most_bytes), what));
    }
  }
  return proto::decode_text_file(text);
}

}  // namespace weir::cli
