#include "tests/support/local_cluster.hpp"

#include <utility>

#include "core/engine/cluster/partitioning.hpp"
#include "core/engine/cluster/witness.hpp"
#include "core/operators/table_builder.hpp"
#include "proto/decoder.hpp"

namespace weir::testing {
namespace {

constexpr std::uint64_t kClusterSeed = 1;

std::vector<proto::Decoded> decoded_from(std::string_view lines) {
  proto::Decoder decoder({});
  decoder.feed(lines);
  decoder.end();
  return decoder.take();
}

}  // namespace

class LocalCluster::Gathering final : public Meeting {
 public:
  explicit Gathering(LocalCluster& cluster) : cluster_(&cluster), edition_(cluster.edition_) {}

  EditionPtr edition() const override { return edition_; }

  std::vector<std::string> ask(const std::string& /*stream*/, std::string_view inquiry) override {
    if (cluster_->before_round) cluster_->before_round();
    std::vector<std::string> replies;
    for (std::size_t node = 0; node < kPartitions / 2; ++node) {
      if (cluster_->down.contains(node)) continue;
      Witness witness{{}, cluster_->edition_, kClusterSeed, &cluster_->catalog_.budget()};
      for (const std::size_t number : {2 * node, 2 * node + 1}) {
        witness.partitions.emplace_back([this, number](const auto& work) {
          cluster_->partition(number).advance(cluster_->wall_at(number));
          work(cluster_->partition(number));
        });
      }
      replies.push_back(testify(witness, inquiry));
    }
    return replies;
  }

  std::vector<Warning> shortcomings() const override {
    if (cluster_->down.empty()) return {};
    return {{"partition_missing", "a node is down"}};
  }

 private:
  LocalCluster* cluster_;
  EditionPtr edition_;
};

LocalCluster::LocalCluster(const StreamSettings& settings, const std::string& keyed_by)
    : configured_{{"logs", settings}},
      catalog_({.seed = kClusterSeed,
                .partitioning = std::make_shared<Partitioning>(Partitioning{{{"logs", keyed_by}}}),
                .peers = this}) {
  catalog_.add_stream("logs");
  while (partitions_.size() < kPartitions) {
    partitions_.push_back(make_partition(partitions_.size()));
    partitions_.back()->adopt(edition_, configured_);
  }
}

LocalCluster::~LocalCluster() = default;

std::unique_ptr<Partition> LocalCluster::make_partition(std::size_t number) {
  return std::make_unique<Partition>(Partition::Setting{"logs/" + std::to_string(number), "logs",
                                                        kClusterSeed, &catalog_.budget(), this},
                                     wall_at(number));
}

void LocalCluster::apply(std::size_t partition, Batch records, Duration age) {
  const std::vector<Instant> stamps(records.size, wall_ - age);
  partitions_[partition]->apply(records, stamps, 0, wall_at(partition));
}

void LocalCluster::send(std::string_view lines) {
  for (const proto::Decoded& decoded : decoded_from(lines)) send(decoded.records);
}

void LocalCluster::send(const Batch& records) {
  std::vector<std::vector<std::uint32_t>> dealt(kPartitions);
  for (std::uint32_t row = 0; row < records.size; ++row)
    dealt[next_++ % kPartitions].push_back(row);
  for (std::size_t number = 0; number < kPartitions; ++number)
    apply(number, rows_at(records, dealt[number]), {});
}

void LocalCluster::send_to(std::size_t partition, std::string_view lines, Duration age) {
  for (proto::Decoded& decoded : decoded_from(lines))
    apply(partition, std::move(decoded.records), age);
}

void LocalCluster::wait(Duration time) {
  wall_ += time;
  catalog_.wait(time);
  for (std::size_t number = 0; number < kPartitions; ++number) {
    partitions_[number]->advance(wall_at(number));
    partitions_[number]->tidy(64 * kMiB);
  }
}

Answer LocalCluster::run(const std::string& sql) {
  Answer answer = catalog_.run(sql);
  if (answer.message.empty()) return answer;
  edition_ = std::make_shared<Edition>(catalog_.engine().edition_after(*edition_));
  for (const auto& partition : partitions_) partition->adopt(edition_, configured_);
  return answer;
}

std::string LocalCluster::save(std::size_t number) {
  std::string bytes;
  ByteWriter out(bytes);
  partition(number).save(out)(out);
  return bytes;
}

void LocalCluster::restore(std::size_t number, std::string_view bytes) {
  std::unique_ptr<Partition> restored = make_partition(number);
  ByteReader in(bytes);
  restored->load(in, edition_, configured_);
  ByteReader::require(in.at_end());
  partitions_.at(number) = std::move(restored);
}

std::unique_ptr<Meeting> LocalCluster::convene(const std::function<void()>& /*checkpoint*/) {
  return std::make_unique<Gathering>(*this);
}

}  // namespace weir::testing
