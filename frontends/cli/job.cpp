// SPDX-License-Identifier: LGPL-2.1-or-later
#include "job.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <filesystem>
#include <memory>
#include <numeric>
#include <optional>

#include "base/text.h"
#include "input/recording.h"
#include "output/audio_file.h"
#include "output/muxer.h"
#include "output/remux.h"
#include "report/plot.h"
#include "track_repair.h"

namespace fsedeclip::cli {
namespace {

// -0.1 dB, like the limiter's: no integer format rounds it onto the rail.
constexpr double kNormalizedPeak = 0.988;

// Less is the drift between a recorder's clocks.
constexpr double kLeastGapsSeconds = 0.1;

// Applies the gain that brings the restored peaks under full scale, unless they are already.
void Normalize(RepairResult& result, bool output_is_float) {
  TrackReport& report = result.report;
  // Clean audio may pass full scale too, which matters only if the output cannot hold it.
  const double needed = std::max(report.statistics.restored_peak,
                                 !output_is_float && result.peak > 1 ? result.peak : 0);
  if (needed <= kNormalizedPeak) return;
  report.gain_db = Decibels(kNormalizedPeak / needed);
  if (report.output_loudness_lufs) *report.output_loudness_lufs += report.gain_db;
  result.samples_over_full_scale = 0;
}

class Job {
 public:
  Job(const Task& task, const Options& options, const Settings& settings,
      const std::function<void(double)>& on_progress, Report& report)
      : task_(task),
        options_(options),
        settings_(settings),
        on_progress_(on_progress),
        report_(report),
        input_(task.input),
        container_(ContainerOfPath(task.output)) {}

  void Run() {
    OpenOutputs();
    Recording recording(input_, report_.warnings);
    is_remux_ = container_ != nullptr && container_->holds_tracks() && recording.can_be_remuxed() &&
                (container_->holds_video || !recording.has_video());
    picked_ = PickTracks(recording);
    AdaptSettings();
    if (is_remux_) CheckRemux(recording);
    std::vector<RepairedTrack> tracks;
    for (const int track : picked_) {
      tracks.push_back(Repair(recording, track));
    }
    if (is_remux_) Remux(recording, tracks, *container_, *audio_file_, report_.warnings);
    Commit();
  }

 private:
  // They come first, so that a fault there shows before the work is done.
  void OpenOutputs() {
    if (!task_.output.empty()) {
      if (task_.is_in_folder) MakeFolder(std::filesystem::path(task_.output).parent_path());
      audio_file_ = std::make_unique<OutputFile>(task_.output, options_.force);
    }
    if (!options_.plot.empty()) {
      plot_file_ = std::make_unique<OutputFile>(options_.plot, options_.force);
    }
  }

  std::vector<int> PickTracks(const Recording& recording) {
    const std::string has = "it has " + Counted(recording.tracks(), "audio track");
    if (recording.has_video() && !is_remux_) {
      report_.warnings.Add("it is a video; taking its audio only");
    }
    std::vector<int> picked = options_.tracks;
    if (picked.empty()) {
      picked.resize(is_remux_ || options_.all_tracks ? recording.tracks() : 1);
      std::iota(picked.begin(), picked.end(), 0);
      if (std::ssize(picked) < recording.tracks()) report_.warnings.Add(has + "; taking the first");
    }
    if (picked.back() >= recording.tracks()) {
      throw Failure(ExitCode::kInput,
                    has + ", so there is no track " + std::to_string(picked.back() + 1));
    }
    if (picked.size() > 1 && audio_file_ && !is_remux_) {
      throw Failure(ExitCode::kOutput,
                    has + ", and " + task_.output + " holds one; pick it with --tracks");
    }
    return picked;
  }

  void AdaptSettings() {
    Config config = settings_.config();
    if (options_.normalize) {
      config.limiter = false;
      config.controls.gain_db = 0;
    }
    // Detection does not depend on the quality, and peaks are all that an analysis takes from a
    // repair.
    report_.is_estimate = options_.analyze && !options_.normalize && !plot_file_ &&
                          !options_.repair.Sets("quality") && config.method == Method::kConstrained;
    if (report_.is_estimate) config.quality = kQualityRange.min;
    settings_.SetConfig(config);
  }

  void CheckRemux(const Recording& recording) const {
    if (input_.is_pipe()) {
      throw Failure(ExitCode::kInput, "a video is read twice, so it cannot come from a pipe");
    }
    CheckRoomForCopies(*container_, recording, picked_);
  }

  [[nodiscard]] Coding CodingFor(const AudioFormat& format, const AVStream* stream,
                                 Warnings& warnings) const {
    CodingWish wish{
        .format = format,
        .bits_per_second = options_.bits_per_second,
        .own_codec = stream != nullptr ? stream->codecpar->codec_id : AV_CODEC_ID_PCM_S16LE,
        .own_bits_per_second = stream != nullptr ? stream->codecpar->bit_rate : 0,
        .keeps_own_codec = is_remux_ || task_.keeps_codec};
    if (options_.float_output && !format.is_float) {
      // Single precision has too few digits for 32-bit integers, but is what "float WAV" means.
      wish.format.is_float = true;
      wish.format.bits = 32;
    }
    return container_ != nullptr ? ChooseCoding(*container_, wish, warnings)
                                 : Coding{.format = wish.format};
  }

  RepairedTrack Repair(Recording& recording, int track) {
    const std::unique_ptr<Source> source = recording.OpenTrack(track);
    const AVStream* stream = recording.stream(track);
    Warnings coding_warnings;  // They do not apply to a track that is copied.
    AudioPlan plan{.from = source->format(),
                   .coding = CodingFor(source->format(), stream, coding_warnings),
                   .frames = source->frames()};

    // The gain, the tags or the choice to copy may depend on the outcome.
    std::unique_ptr<Spool> spool;
    std::unique_ptr<Sink> direct;
    if (audio_file_ && (is_remux_ || options_.normalize || StatesLevel(recording.tags()))) {
      spool = std::make_unique<Spool>(task_.output, plan.from);
    } else if (audio_file_) {
      direct = OpenAudioFile(*audio_file_, *container_, plan, recording);
    }
    RepairResult result = Measure(*source, spool ? spool.get() : direct.get(), plan.coding);
    TrackReport& report = result.report;
    report.track = track;
    const double gain = RemainingGain(report);
    plan.frames = report.statistics.frames;
    plan.is_changed = report.statistics.samples_repaired > 0 || report.gain_db != 0 ||
                      report.statistics.gain_reduction_db > 0 ||
                      settings_.config().controls.monitor != Monitor::kRepaired;
    if (spool && !is_remux_) {
      Unspool(*spool, gain, *OpenAudioFile(*audio_file_, *container_, plan, recording));
    }

    report.is_copied = is_remux_ && !plan.is_changed && Muxer::CanHold(*container_, *stream);
    if (audio_file_) {
      report.codec =
          avcodec_get_name(report.is_copied ? stream->codecpar->codec_id : plan.coding.codec);
    }
    if (audio_file_ && !report.is_copied) {
      WarnOfLosses(coding_warnings,
                   plan.coding.format.is_float ? 0 : result.samples_over_full_scale);
    }
    if (!is_remux_) WarnOfGaps(*source);
    report_.tracks.push_back(report);
    return {.track = track,
            .format = plan.from,
            .frames = static_cast<std::int64_t>(report.statistics.frames),
            .anchors = source->anchors(),
            .is_changed = plan.is_changed,
            .coding = report.is_copied ? std::nullopt : std::optional(plan.coding),
            .spool = report.is_copied ? nullptr : std::move(spool),
            .gain = gain};
  }

  // The plot shows the first track.
  RepairResult Measure(Source& source, Sink* sink, const Coding& coding) {
    const std::size_t done = report_.tracks.size();
    if (plot_file_ && done == 0) waveform_ = std::make_unique<Waveform>(source.format());
    const WantedLoudness wanted{.input = options_.json || !options_.quiet,
                                .output = options_.json || (!options_.quiet && sink != nullptr)};
    RepairResult result =
        RepairTrack(source, FitSettings(settings_, options_.repair, source.format()), sink,
                    done == 0 ? waveform_.get() : nullptr, wanted, [&](double fraction) {
                      on_progress_((static_cast<double>(done) + fraction) /
                                   static_cast<double>(picked_.size()));
                    });
    if (options_.normalize) Normalize(result, coding.format.is_float);
    return result;
  }

  // What the library has not applied.
  [[nodiscard]] double RemainingGain(const TrackReport& report) const {
    return options_.normalize ? std::pow(10, report.gain_db / 20) : 1;
  }

  static void Unspool(Spool& spool, double gain, Sink& sink) {
    for (auto samples = spool.Read(gain); !samples.empty(); samples = spool.Read(gain)) {
      sink.Write(samples);
    }
    sink.Finish();
  }

  void WarnOfLosses(const Warnings& coding_warnings, std::uint64_t samples_cut_off) {
    for (const std::string& text : coding_warnings.texts()) {
      report_.warnings.Add(text);
    }
    if (samples_cut_off > 0) {
      report_.warnings.Add("the output cuts off " + Counted(samples_cut_off, "sample") +
                           " above full scale; use --normalize or --float");
    }
  }

  void WarnOfGaps(const Source& source) {
    const std::vector<Anchor>& anchors = source.anchors();
    const double gaps_s =
        anchors.empty()
            ? 0
            : static_cast<double>(anchors.back().offset_frames - anchors.front().offset_frames) /
                  source.format().rate_hz;
    if (gaps_s > kLeastGapsSeconds) {
      report_.warnings.Add("its sound has gaps of " + Fixed(gaps_s, 1) + " s in all; closing them");
    }
  }

  // Neither file gets its name until both are safely on the disk.
  void Commit() {
    if (audio_file_) audio_file_->Flush();
    if (plot_file_) {
      const TrackReport& first = report_.tracks.front();
      waveform_->Finish(RemainingGain(first));
      const auto plot = ExtensionOf(options_.plot) == "svg" ? PlotSvg : PlotPng;
      plot_file_->Write(plot(task_.input, first, *waveform_));
      plot_file_->Flush();
      plot_file_->Commit();
    }
    if (audio_file_) audio_file_->Commit();
  }

  const Task& task_;
  const Options& options_;
  Settings settings_;
  const std::function<void(double)>& on_progress_;
  Report& report_;
  InputFile input_;
  const Container* container_;  // Null for --analyze.
  bool is_remux_ = false;
  std::vector<int> picked_;
  std::unique_ptr<OutputFile> audio_file_;
  std::unique_ptr<OutputFile> plot_file_;
  std::unique_ptr<Waveform> waveform_;
};

}  // namespace

Report RunJob(const Task& task, const Options& options, const Settings& settings,
              const std::function<void(double fraction)>& on_progress) {
  const auto start = std::chrono::steady_clock::now();
  Report report;
  report.input = task.input;
  report.output = task.output;
  report.failure = task.refusal;
  try {
    if (!task.refusal) Job(task, options, settings, on_progress, report).Run();
  } catch (const OnlyAPicture& failure) {
    report.failure = failure;
    report.is_skipped = task.is_in_folder;
  } catch (const Failure& failure) {
    report.failure = failure;
  } catch (const std::exception& error) {
    report.failure.emplace(ExitCode::kInternal, error.what());
  }
  report.elapsed_s =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return report;
}

}  // namespace fsedeclip::cli
