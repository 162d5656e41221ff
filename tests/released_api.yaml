# What the first release offered. A program may use any of it, so never remove or change a line.
names:
  mimoexp:
    IncompatibleError: ''
    Results: runs * baseline plot
    Results.compare: baseline metric
    Results.curves: ''
    Results.effects: metric
    Results.gain: baseline target metric
    Results.plot: x y hue style col ax * target xlabel ylabel note path
    Results.plot_winner: metric x y ax * path
    Results.required_snr: target metric
    Results.save: folder * baseline metric target winner x y
    Results.select: ''
    Results.table: ''
    Results.to_latex: metric x * target digits intervals caption label path
    Results.winner: metric x y
    ablate: base changes track * factorial
    load: experiment filter sweep
    run: overrides track * code channel training detector tracker link fec
    study: overrides track
    trace: overrides trials * run_id metric output
  mimoexp.trackers:
    AdaptiveKalman: order decisions
    Blind: forgetting iterations derotate
    DataStep: ''
    Decisions: ''
    Dhbkf: iterations tolerance first_frame decisions
    Focuss: norm iterations tolerance
    Hbkf: iterations tolerance first_frame
    HbkfConventional: iterations tolerance
    Hold: ''
    Kalman: order loading p0 prior decisions
    Lms: step normalise decisions
    Ls: interpolation
    Mmse2d: prior window past
    Noncoherent: derotate
    OffRls: min_forgetting max_forgetting reset decisions
    Omp: threshold
    OstbcKalman: restart decisions refine
    Perfect: ''
    PooledDhbkf: resolution forgetting passes
    PooledHbkf: resolution forgetting
    Problem: rows size taps noise doppler rotation energy covariance signal restarts pace subcarriers
      slot
    Rls: forgetting reset decisions form
    Sbl: iterations tolerance
    SewRls: forgetting window reset decisions
    SlotEstimate: response error noise
    Tracker: ''
    Tracker.check: problem
    Tracker.decisions: ''
    Tracker.decodings_per_slot: ''
    Tracker.error_covariance: ''
    Tracker.estimate_slot: y
    Tracker.exploits_sparsity: ''
    Tracker.finish_slot: x passed
    Tracker.gives_covariance: ''
    Tracker.hears_decoder: ''
    Tracker.ignores: ''
    Tracker.inputs: ''
    Tracker.iterate: step
    Tracker.iterates: ''
    Tracker.learn: step
    Tracker.looks_ahead: ''
    Tracker.memory: size
    Tracker.needs_pilot_grid: ''
    Tracker.new_frame: ''
    Tracker.oracle: ''
    Tracker.predict: ''
    Tracker.preview: pilots
    Tracker.refine_slot: prior trials
    Tracker.report: ''
    Tracker.reveal: channel
    Tracker.smooths_slot: ''
    Tracker.start: problem trials
    Tracker.start_from: estimate variance
    Tracker.update: y x
    Tracker.warnings: problem
    TurboKalman: sweep decodings feedback carry adapt max_doppler
    VffRls: forgetting min_forgetting max_forgetting step reset decisions
  mimoexp.channels:
    Ar1: doppler rotation * speed carrier step_time rician_factor rx_correlation tx_correlation waveform
    Awgn: waveform subcarriers
    Cdl: delays powers doppler pulse subcarriers bandwidth taps waveform delay_spread * speed carrier
      step_time aod aoa zod zoa asd asa zsd zsa direct_ray rx_spacing tx_spacing
    Channel: ''
    Channel.antennas: ''
    Channel.brings: settings
    Channel.check: n_rx n_tx steps
    Channel.facts: ''
    Channel.fading: ''
    Channel.inputs: ''
    Channel.link_modes: n_rx n_tx
    Channel.memory: n_rx n_tx steps
    Channel.notes: ''
    Channel.path_delays: spacing subcarriers
    Channel.rayleigh: ''
    Channel.realise: draws n_rx n_tx steps
    Channel.rotation: ''
    Channel.row_covariance: n_tx
    Channel.subcarriers: ''
    Channel.tap_covariance: ''
    Channel.taps: ''
    Channel.transmit_covariance: n_tx
    Channel.warnings: steps trials
    Channel.waveform: ''
    Draws: seed trials first_trial stream
    FromFile: path axes variable waveform taps subcarriers null_subcarriers delays bandwidth shape
      step_time
    Iid: '* rician_factor rx_correlation tx_correlation waveform'
    Jakes: doppler rotation * speed carrier step_time rician_factor rx_correlation tx_correlation
      waveform
    LineOfSight: delays powers doppler fading pulse subcarriers bandwidth taps waveform delay_spread
      * speed carrier step_time rx_correlation tx_correlation direct_doppler
    Multipath: delays powers doppler fading pulse subcarriers bandwidth taps waveform delay_spread
      * speed carrier step_time rician_factor rx_correlation tx_correlation
    Scm: delays powers doppler fading pulse subcarriers bandwidth taps waveform delay_spread tx_spacing
      tx_angle tx_spread rx_spacing rx_angle rx_spread travel * speed carrier step_time
  mimoexp.codes:
    Alamouti: ''
    Code: ''
    Code.antennas: ''
    Code.block: s
    Code.check: constellation
    Code.dispersion: ''
    Code.feedback: ''
    Code.inputs: ''
    Code.needs_reference: ''
    Code.orthogonal: ''
    Code.pilot: index
    Code.pilot_period: ''
    Code.port_power: ''
    Code.ports: ''
    Code.precoder: trials
    Code.slots: ''
    Differential: base
    G3: ''
    G4: ''
    Ggcc: base groups feedback_bits delay
    Multiplex: n_tx
    Ostbc: real imag
    Precoder: ''
    Rate34: ''
    Signal: code modulation power labelling
  mimoexp.detectors:
    Detector: ''
    Detector.check: signal n_rx
    Detector.check_llrs: signal n_rx
    Detector.decide: r g
    Detector.detect: y h covariance
    Detector.gives_llrs: ''
    Detector.inputs: ''
    Detector.llrs: y h noise prior
    Detector.slices_orthogonal_codes: ''
    Detector.soft: y h covariance
    Detector.start: signal noise
    Detector.unsliced: y h
    Detector.uses_covariance: ''
    Detector.uses_noise: ''
    Detector.weighs_codewords: ''
    MaximumAPosteriori: ''
    MaximumLikelihood: ''
    Mmse: ''
    ZeroForcing: ''
  mimoexp.training:
    Comb: pilots codewords pattern
    Comb.codewords: ''
    Comb.inputs: ''
    Comb.pattern: ''
    Comb.pilots: ''
    Comb.positions: subcarriers taps
    Dmrs: symbols
    Dmrs.inputs: ''
    Dmrs.pilots: layers subcarriers
    Dmrs.symbols: ''
    Hybrid: pilots data sequence pace estimator
    Periodic: pilots data sequence
    Training: ''
    Training.inputs: ''
    Training.layout: ''
    Training.pace: ''
    Training.restart_from: sums energy noise
    Training.restarts: ''
    Training.sequence: ''
    Training.uses_noise: ''
    Training.warnings: ''
  mimoexp.fec:
    Codec: ''
    Codec.decode: llrs soft
    Codec.encode: payload
    Codec.memory: ''
    Decoded: payload passed extrinsic
    Fec: ''
    Fec.brings: settings
    Fec.codec: coded_bits bits_per_symbol layers
    Fec.coded: ''
    Fec.inputs: ''
    Ldpc: rate mcs mcs_table iterations decoder schedule scale
    Uncoded: ''
  mimoexp.link:
    Auto: ''
    Link: parts settings labelling
    LinkKind: ''
    Nr: prbs spacing ici cfo phase_noise delay_window
    Parts: code channel training detector tracker fec
    Settings: snr ebno n_rx modulation power frames warmup seed assume_snr assume_doppler
    make_link: link
  mimoexp.testing:
    check_tracker: tracker
keys:
  channel/ar1: doppler speed carrier step_time rotation rician_factor rx_correlation tx_correlation
    waveform
  channel/awgn: waveform subcarriers
  channel/cdlA: delays powers aod aoa zod zoa asd asa zsd zsa direct_ray rx_spacing tx_spacing delay_spread
    doppler speed carrier step_time pulse waveform subcarriers bandwidth taps
  channel/cdlB: delays powers aod aoa zod zoa asd asa zsd zsa direct_ray rx_spacing tx_spacing delay_spread
    doppler speed carrier step_time pulse waveform subcarriers bandwidth taps
  channel/cdlC: delays powers aod aoa zod zoa asd asa zsd zsa direct_ray rx_spacing tx_spacing delay_spread
    doppler speed carrier step_time pulse waveform subcarriers bandwidth taps
  channel/cdlD: delays powers aod aoa zod zoa asd asa zsd zsa direct_ray rx_spacing tx_spacing delay_spread
    doppler speed carrier step_time pulse waveform subcarriers bandwidth taps
  channel/cdlE: delays powers aod aoa zod zoa asd asa zsd zsa direct_ray rx_spacing tx_spacing delay_spread
    doppler speed carrier step_time pulse waveform subcarriers bandwidth taps
  channel/epa: delays powers delay_spread doppler speed carrier step_time fading pulse waveform subcarriers
    bandwidth taps rician_factor rx_correlation tx_correlation
  channel/etu: delays powers delay_spread doppler speed carrier step_time fading pulse waveform subcarriers
    bandwidth taps rician_factor rx_correlation tx_correlation
  channel/eva: delays powers delay_spread doppler speed carrier step_time fading pulse waveform subcarriers
    bandwidth taps rician_factor rx_correlation tx_correlation
  channel/file: path axes variable waveform taps subcarriers null_subcarriers delays bandwidth shape
    step_time
  channel/iid: rician_factor rx_correlation tx_correlation waveform
  channel/jakes: doppler speed carrier step_time rotation rician_factor rx_correlation tx_correlation
    waveform
  channel/pedA: delays powers delay_spread doppler speed carrier step_time fading pulse waveform subcarriers
    bandwidth taps rician_factor rx_correlation tx_correlation
  channel/pedB: delays powers delay_spread doppler speed carrier step_time fading pulse waveform subcarriers
    bandwidth taps rician_factor rx_correlation tx_correlation
  channel/scm: delays powers delay_spread doppler speed carrier step_time fading pulse waveform subcarriers
    bandwidth taps tx_spacing tx_angle tx_spread rx_spacing rx_angle rx_spread travel
  channel/tdlA: delays powers delay_spread doppler speed carrier step_time fading pulse waveform subcarriers
    bandwidth taps rician_factor rx_correlation tx_correlation
  channel/tdlB: delays powers delay_spread doppler speed carrier step_time fading pulse waveform subcarriers
    bandwidth taps rician_factor rx_correlation tx_correlation
  channel/tdlC: delays powers delay_spread doppler speed carrier step_time fading pulse waveform subcarriers
    bandwidth taps rician_factor rx_correlation tx_correlation
  channel/tdlD: delays powers delay_spread doppler speed carrier step_time fading pulse waveform subcarriers
    bandwidth taps rx_correlation tx_correlation direct_doppler
  channel/tdlE: delays powers delay_spread doppler speed carrier step_time fading pulse waveform subcarriers
    bandwidth taps rx_correlation tx_correlation direct_doppler
  channel/vehA: delays powers delay_spread doppler speed carrier step_time fading pulse waveform subcarriers
    bandwidth taps rician_factor rx_correlation tx_correlation
  channel/vehB: delays powers delay_spread doppler speed carrier step_time fading pulse waveform subcarriers
    bandwidth taps rician_factor rx_correlation tx_correlation
  code/alamouti: ''
  code/differential: base
  code/g3: ''
  code/g4: ''
  code/ggcc: base groups feedback_bits delay
  code/multiplex: n_tx
  code/ostbc: real imag
  code/rate34: ''
  config: snr ebno n_rx modulation power frames warmup trials auto.precision auto.max_trials auto.metrics
    seed assume.snr assume.doppler tune.metric tune.goal tune.trials tune.evaluations experiment n_jobs
    output figures force dask mlflow.experiment
  detector/map: ''
  detector/ml: ''
  detector/mmse: ''
  detector/zf: ''
  fec/ldpc: rate mcs mcs_table iterations decoder schedule scale
  fec/none: ''
  link/auto: ''
  link/nr: prbs spacing ici cfo phase_noise delay_window
  tracker/adaptive_kalman: order decisions
  tracker/blind: forgetting iterations derotate
  tracker/dhbkf: iterations tolerance first_frame decisions
  tracker/focuss: norm iterations tolerance
  tracker/hbkf: iterations tolerance first_frame
  tracker/hbkf_conventional: iterations tolerance
  tracker/hold: ''
  tracker/kalman: order loading p0 prior decisions
  tracker/lms: step normalise decisions
  tracker/ls: interpolation
  tracker/mmse2d: prior window past
  tracker/noncoherent: derotate
  tracker/off_rls: min_forgetting max_forgetting reset decisions
  tracker/omp: threshold
  tracker/ostbc_kalman: restart decisions refine
  tracker/perfect: ''
  tracker/pooled_dhbkf: resolution forgetting passes
  tracker/pooled_hbkf: resolution forgetting
  tracker/rls: forgetting reset decisions form
  tracker/sbl: iterations tolerance
  tracker/sew_rls: forgetting window reset decisions
  tracker/turbo_kalman: sweep decodings feedback carry adapt max_doppler
  tracker/vff_rls: forgetting min_forgetting max_forgetting step reset decisions
  training/comb: pilots pattern codewords
  training/dmrs: symbols
  training/hybrid: pace estimator pilots data sequence
  training/periodic: pilots data sequence
flags:
  ablate: --config-dir --dry-run --factorial --label --metric --vary
  clean: --dry-run --yes
  export: --force --output
  history: --experiment --last
  inspect: --output
  list: --config-dir
  report: --baseline --experiment --filter --metric --output --sweep --target --winner --x --y
  reproduce: --output --quick
  rerun: ""
  trace: --metric --output --trial --trials
  ui: --port
  verify: --inputs --jobs --minutes --run-code
columns:
  tracker=rls,kalman snr=10: tracker trials seconds run_id ber ber_se ber_low ber_high ser ser_se
    ser_low ser_high mse mse_se mse_low mse_high nmse nmse_se nmse_low nmse_high goodput goodput_se
    goodput_low goodput_high diverged diverged_se diverged_low diverged_high slips slips_se
    slips_low slips_high mse_locked mse_locked_se mse_locked_low mse_locked_high doppler stopped
  link=nr link.prbs=2 tracker=ls fec=ldpc snr=10: trials seconds run_id ber ber_se ber_low ber_high
    ser ser_se ser_low ser_high mse mse_se mse_low mse_high nmse nmse_se nmse_low nmse_high
    raw_ber raw_ber_se raw_ber_low raw_ber_high bler bler_se bler_low bler_high goodput goodput_se
    goodput_low goodput_high diverged diverged_se diverged_low diverged_high doppler stopped
  tracker=omp snr=10: trials seconds run_id ber ber_se ber_low ber_high ser ser_se ser_low ser_high
    mse mse_se mse_low mse_high nmse nmse_se nmse_low nmse_high goodput goodput_se goodput_low
    goodput_high diverged diverged_se diverged_low diverged_high slips slips_se slips_low slips_high
    mse_locked mse_locked_se mse_locked_low mse_locked_high bcrb mse_asymptotic ber_theory ser_theory
    doppler stopped
