export const count = number => number.toLocaleString('en');

export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? '' : 's'}`;

export const isInBytes = resource => /^(memory|ephemeral-storage|hugepages-.*)$/.test(resource);

// In cores, bytes or pieces.
export function amount(resource, value) {
  const units = isInBytes(resource) ? ['', 'Ki', 'Mi', 'Gi', 'Ti', 'Pi'] : [''];
  const step = Math.max(0, Math.min(units.length - 1, Math.floor(Math.log2(value) / 10)));
  const scaled = value / 1024 ** step;
  return scaled.toLocaleString('en', {maximumFractionDigits: scaled < 1 ? 3 : 1}) + units[step];
}

// The vendor's prefix says little in a narrow column.
export const shortResource = resource => resource.replace(/^.*\//, '');

// Accelerators come first, since a narrow column may cut off the rest.
export const requests = (quantities = {}) =>
  Object.entries(quantities)
    .sort(([a], [b]) => b.includes('/') - a.includes('/'))
    .map(([resource, quantity]) => `${quantity} ${shortResource(resource)}`)
    .join(', ');

// As the commands write it: 45s, 12m30s, 3h5m, 2d4h.
export function duration(milliseconds) {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  const units = [
    [86400, 'd'],
    [3600, 'h'],
    [60, 'm'],
    [1, 's'],
  ];
  const first = Math.min(3, units.filter(([size]) => seconds < size).length);
  const [size, name] = units[first];
  const rest = first === 3 ? 0 : Math.floor((seconds % size) / units[first + 1][0]);
  return `${Math.floor(seconds / size)}${name}${rest ? rest + units[first + 1][1] : ''}`;
}

export const ms = time => (time ? new Date(time).getTime() : Date.now());

// Without an end, until now.
export const between = (from, to) => (from ? duration(ms(to) - ms(from)) : '');

export const ago = time => (time ? `${between(time)} ago` : '');

export const from = time => (time ? `in ${duration(ms(time) - Date.now())}` : '');

export function clock(time) {
  const moment = new Date(time);
  const today = moment.toDateString() === new Date().toDateString();
  return moment.toLocaleString([], {...(!today && {month: 'short', day: 'numeric'}), hour: '2-digit', minute: '2-digit', hourCycle: 'h23'});
}

export const exact = time => (time ? new Date(time).toLocaleString([], {hourCycle: 'h23'}) : '');

// The runs that were evicted are no part of the wait.
export const waited = job => duration(ms(job.startedAt ?? job.endedAt) - ms(job.submittedAt) - 1000 * (job.earlierRunSeconds ?? 0));

export function priority(item, position = item) {
  const points = position?.agingPoints ? `+${position.agingPoints}` : '';
  return position?.priority === -(2 ** 31) ? 'lowest' : `${item.priority}${points}`;
}

export const start = position => (position?.waitingFor?.neverFits ? 'never' : from(position?.estimatedStart?.time));

export function range(estimate) {
  if (!estimate || estimate.earliest === estimate.latest) return '';
  const until = time => duration(ms(time) - Date.now());
  return estimate.latest ? `${until(estimate.earliest)} to ${until(estimate.latest)}` : `${until(estimate.earliest)} or later`;
}

export const why = job => job.position?.waitingFor?.message ?? (job.state === 'Deleted' ? '' : job.message);
