#include "proto/formats/container.hpp"

#include <cstddef>

#include "proto/formats/syslog_stamp.hpp"
#include "proto/formats/words.hpp"

namespace weir::proto {
namespace {

/// Empty if neither stands there.
std::string_view take_stream(std::string_view& text) {
  const std::string_view word = text.substr(0, 6);
  return skip_prefix(text, "stdout") || skip_prefix(text, "stderr") ? word : std::string_view();
}

bool skip_token(std::string_view& text, std::string_view token) {
  skip_blanks(text);
  return skip_prefix(text, token);
}

/// Whether what comes after this text in a JSON string is escaped.
bool ends_in_escape(std::string_view text) {
  return (text.size() - (text.find_last_not_of('\\') + 1)) % 2 == 1;
}

}  // namespace

std::optional<ContainerLine> parse_cri(std::string_view line) {
  if (!starts_with_iso_stamp(line)) return std::nullopt;
  const std::string_view time = line.substr(0, line.find(' '));
  line.remove_prefix(time.size());
  if (!skip_prefix(line, " ")) return std::nullopt;
  const std::string_view stream = take_stream(line);
  const bool is_partial = skip_prefix(line, " P");
  if (stream.empty() || !(is_partial || skip_prefix(line, " F"))) return std::nullopt;
  if (!line.empty() && !skip_prefix(line, " ")) return std::nullopt;
  return ContainerLine{.text = line, .stream = stream, .is_partial = is_partial, .time = time};
}

std::optional<ContainerLine> parse_docker(std::string_view line) {
  if (!skip_prefix(line, R"({"log":)") || !skip_token(line, "\"")) return std::nullopt;
  std::size_t end = line.find('"');
  while (end != std::string_view::npos && ends_in_escape(line.substr(0, end))) {
    end = line.find('"', end + 1);
  }
  const std::string_view text = line.substr(0, end);
  line.remove_prefix(text.size());
  if (!skip_prefix(line, "\",") || !skip_token(line, R"("stream":)") || !skip_token(line, "\"")) {
    return std::nullopt;
  }
  const std::string_view stream = take_stream(line);
  if (stream.empty() || line.find(R"("time":)") == std::string_view::npos) return std::nullopt;
  const bool is_whole = text.ends_with('n') && ends_in_escape(text.substr(0, text.size() - 1));
  return ContainerLine{.text = text, .stream = stream, .is_partial = !is_whole};
}

}  // namespace weir::proto
