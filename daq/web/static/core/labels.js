// Names for channels, settings, results and choices. A key without an entry here is spelt out.

import { subscripted } from "./dom.js";
import { withUnit } from "./format.js";
import { _, N_ } from "./words.js";

const table = (entries) => new Map(Object.entries(entries));

const CHANNELS = table({
  q: N_("Deviator stress q"),
  p_eff: N_("Mean stress p′"),
  radial_stress_eff: N_("Effective radial stress σ_r′"),
  axial_stress_eff: N_("Effective axial stress σ_a′"),
  stress_ratio: N_("Stress ratio σ_1′/σ_3′"),
  ru: N_("Pore pressure ratio r_u"),
  axial_strain: N_("Axial strain"),
});

const RESULTS = table({
  ed: N_("Modulus E_d"),
  g: N_("Shear modulus G"),
  mr: N_("Resilient modulus M_r"),
  damping: N_("Damping ratio"),
  q_amplitude: N_("Amplitude of q"),
  ru_max: N_("Largest r_u"),
  csr: "CSR",
  b: N_("B value"),
  b_value: N_("B value"),
  cv: "c_v",
  cv_at_least: N_("c_v is at least"),
  minor_stress_eff: N_("Minor effective stress σ_3′"),
  major_stress_eff: N_("Major effective stress σ_1′"),
  held_q: N_("Held q"),
  swelling: N_("Swelling"),
  failure: N_("Failure"),
  k0: "K_0",
  k: N_("Permeability k"),
  k20: N_("Permeability at 20 °C"),
  e50: "E_50",
  t50: "t_50",
  t90: "t_90",
  t100: "t_100",
  su: N_("Undrained strength s_u"),
  phi: N_("Mobilised φ′"),
  a_f: "A_f",
  undrained_rate: N_("Proposed rate, undrained"),
  drained_rate: N_("Proposed rate, drained"),
  points: N_("Readings"),
  total_cycles: N_("Cycles in all"),
  saturation: N_("Degree of saturation"),
});

const FIELDS = table({
  q: N_("Deviator stress q"),
  p_eff: N_("Mean stress p′"),
  deviator: N_("Static deviator stress"),
  csr: "CSR",
  kc: "K_c",
  ocr: "OCR",
  k0: N_("K_0 consolidation"),
  cv: "c_v",
  target_b: N_("Target B"),
  b_wait: N_("Wait in a B check"),
  text_zh: N_("Text in Chinese"),
  poisson: N_("Poisson's ratio"),
  on: N_("Watches"),
  of: N_("What is dried"),
  until: N_("End condition"),
  mean: N_("Mean q"),
  trim: N_("Trim the waveform"),
  due: N_("Next calibration"),
  serial: N_("Serial number"),
  influx: "InfluxDB",
  mqtt: "MQTT",
  url: "URL",
  urls: N_("Alarm addresses"),
  second_urls: N_("Second person's addresses"),
  heartbeat_url: N_("Heartbeat address"),
  ca_file: N_("Certificate file"),
  org: N_("Organisation"),
  dac: "DAC",
  login: N_("Ask for a log-in"),
  max_rpm: N_("Top speed (rpm)"),
  theta: "θ",
  theta_s: "θ_s",
  theta_r: "θ_r",
  sigma3: "σ_3",
  pa: "p_a",
  gs: "G_s",
  emax: "e_max",
  additive_gs: N_("Additive's G_s"),
  additive_emax: N_("Additive's e_max"),
  cell: N_("Cell"),
  back: N_("Back pressure"),
  step: N_("Pressure step"),
});

const TERMS = table({
  ru: N_("Pore pressure ratio r_u"),
  en: "English",
  zh: "中文",
  b_check: N_("B check"),
  path: N_("Stress path"),
  back: N_("Back pressure"),
  done: N_("Done"),
  free: N_("Fitted freely"),
  "csr-n": "CSR–N",
  "duncan-chang": N_("Duncan–Chang"),
  first: N_("First cycle"),
  gap: N_("Missing readings"),
  waiting: N_("Waiting for you"),
  ...Object.fromEntries(
    ["rtu", "tcp", "modbus-tcp", "dasnet", "rtscts", "xonxoff"].map((name) => [name, name.toUpperCase()]),
  ),
});

const FLAGS = table({
  first: N_("a stage's first cycle has no closed loop, so no damping"),
  partial: N_("an incomplete cycle, or its period is more than 20% off"),
  gap: N_("readings are missing in the cycle"),
  few_points: N_("fewer than 40 points in the cycle"),
  too_few_points: N_("too few points: damping needs 20 in a cycle, and the modulus 10"),
  noisy: N_("an amplitude is under 10 times the noise"),
  below_noise: N_("an amplitude is under 3 times the noise"),
  open_loop: N_("the permanent strain exceeds the strain amplitude"),
  negative_area: N_("the loop runs backwards: a sign is reversed, or one channel lags"),
  skew: N_("the time skew between load and displacement may shift damping by over 0.2 points"),
  unsynchronised: N_("load and displacement are not sampled closely enough in time for damping"),
  friction: N_("the load cell is outside the cell, so damping includes seal friction"),
  off_target: N_("the amplitude is more than 10% off its target"),
  spike: N_("wild readings were replaced by the line between their neighbours"),
  burst: N_("load or strain is disturbed while the other is not, so the loop counts in no mean"),
  irregular: N_("the loading is irregular, so modulus and damping hold for this loop only"),
  stepped: N_("the ram moved in steps, so damping may differ from that under a smooth wave"),
  shifted: N_("the load had shifted, so the loop is not a steady one and counts in no mean"),
  uncertain: N_("noise makes the damping uncertain, so a mean needs four loops or more that agree"),
});

// The longest first, since a result's key ends in its unit.
const UNITS = Object.entries({
  _pct_min: "%/min",
  _m2_year: "m²/a",
  _g_cm3: "g/cm³",
  _m_s: "m/s",
  _kpa: "kPa",
  _mpa: "MPa",
  _pct: "%",
  _cm3: "cm³",
  _mm2: "mm²",
  _deg: "°",
  _mm: "mm",
  _s: "s",
  _g: "g",
});

const spelt = (key) => key.replaceAll(/[_-]/g, " ").replace(/^./, (letter) => letter.toUpperCase());

/** Codes such as 8N1, u16 or ABCD are the same in every language. */
const isCode = (value) => /^[^a-z]*$|^[a-z]\d+$|^\d+ \w+$/.test(value);

export const channelName = (key) => _(CHANNELS.get(key) ?? spelt(key));
export const fieldName = (key) => _(FIELDS.get(key) ?? spelt(key));
export const flagMeaning = (flag) => _(FLAGS.get(flag) ?? flag);

export function term(value) {
  if (TERMS.has(value)) return _(TERMS.get(value));
  if (isCode(value)) return /^\s*$/.test(value) ? JSON.stringify(value) : String(value);
  return _(spelt(value));
}

/** The name and unit of a result such as ed_mpa. */
export function resultAxis(key) {
  const [ending = "", unit = ""] = UNITS.find(([each]) => key.endsWith(each)) ?? [];
  const stem = key.slice(0, key.length - ending.length);
  return { name: RESULTS.has(stem) ? _(RESULTS.get(stem)) : channelName(stem), unit };
}

export function resultHeader(key) {
  const { name, unit } = resultAxis(key);
  return subscripted(withUnit(name, unit));
}

/** The laboratory's own label for a valve, if the rig's file gives one. */
export const valveName = (rig, name) => _(rig?.valves?.[name] ?? term(name));
