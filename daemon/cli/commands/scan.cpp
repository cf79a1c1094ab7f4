#include "core/engine/scan.hpp"

#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/failure.hpp"
#include "daemon/cli/io/archive_paths.hpp"
#include "daemon/cli/io/input_file.hpp"
#include "daemon/cli/io/table_audit.hpp"
#include "daemon/cli/output/progress_bar.hpp"
#include "daemon/cli/output/screen.hpp"
#include "daemon/storage/archive_reader.hpp"
#include "proto/decoder.hpp"
#include "proto/lines.hpp"

namespace weir::cli {
namespace {

/// One run of a statement over files, from their bytes to what is printed.
class FileScan {
 public:
  FileScan(const ScanCommand& command, bool of_archives)
      : decoding_(as_usage(
            [&] { return proto::decoding_of(command.format, command.timezone, command.pattern); })),
        scan_(command.statement.sql, command.statement.params,
              {.time_field = of_archives && command.time_field.empty() ? std::string(kTimeField)
                                                                       : command.time_field,
               .wall = wall_time()}),
        progress_(of_archives ? std::nullopt : check_files(command.files)),
        printer_(standard_printer(command.output)) {}

  void read(const std::string& path) {
    InputFile file(path);
    proto::Decoder decoder(decoding_for(path, decoding_));
    TableAudit audit(file.name(), decoder.rows());
    for (bool more = true; more && !scan_.is_satisfied();) {
      const std::string_view piece = file.read();
      more = !piece.empty();
      decoder.project(scan_.projection());
      more ? decoder.feed(piece) : decoder.end();
      for (proto::Decoded& decoded : decoder.take()) {
        const proto::Lines lines(decoded);
        for (std::size_t row = 0; decoder.rows() && row < lines.size(); ++row)
          audit.check(lines[row]);
        apply(decoded);
      }
      progress_.update(finished_bytes_ + file.bytes_read(), records_);
    }
    finished_bytes_ += file.bytes_read();
    for (const std::string& line : audit.remarks()) {
      progress_.clear();
      tell(line);
    }
  }

  void read_archives(const std::vector<std::string>& paths) {
    storage::FileSystem& files = storage::real_file_system();
    std::vector<storage::Path> archives;
    storage::Contents contents;
    for (const std::string& path : paths) {
      contents.add(
          archive_contents(files, archives.emplace_back(archive_at(path, scan_.source()))));
    }
    const auto [from, to] =
        scan_.times_wanted(contents.records > 0 ? contents.times.to : Instant());
    const storage::ArchiveScan pass{
        .range = {from, to},
        .projection = scan_.projection(),
        .take =
            [this](proto::Decoded& decoded) {
              apply(decoded);
              progress_.update(finished_bytes_ += decoded.records.arena.memory(), records_);
            },
        .skip_damage = [this](const std::string& what) { scan_.note_damage(what); },
        .wants_more = [this] { return !scan_.is_satisfied(); }};
    for (const storage::Path& archive : archives) pass.read(files, archive);
  }

  void finish() {
    const Answer answer = scan_.finish();
    progress_.clear();
    printer_->finish(answer);
  }

 private:
  void apply(proto::Decoded& decoded) {
    if (decoded.oversize > 0) scan_.note_dropped(decoded.oversize);
    if (decoded.records.size == 0) return;
    records_ += decoded.records.size;
    const Batch rows = scan_.apply(decoded.records, decoded.malformed);
    if (rows.size == 0) return;
    progress_.clear();
    printer_->add(rows);
  }

  proto::DecoderSettings decoding_;
  Scan scan_;
  ProgressBar progress_;
  std::unique_ptr<Printer> printer_;
  std::uint64_t finished_bytes_ = 0;
  std::uint64_t records_ = 0;
};

}  // namespace

void ScanCommand::run() const {
  const bool of_archives = are_archives(files);
  FileScan scan(*this, of_archives);
  if (of_archives) {
    scan.read_archives(files);
  } else {
    for (const std::string& path : files) scan.read(path);
  }
  scan.finish();
}

}  // namespace weir::cli
