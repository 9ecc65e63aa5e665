"""Adapters for a user to fill in."""

from refweyl.errors import BadInput
from refweyl.golden.stages import STAGES, Stage

_PYTHON_HEAD = '''\
"""An adapter for `refweyl check --candidate THIS_FILE.py`.

Fill in the stages that your code has, and delete the others. Inputs are ints, floats and NumPy arrays.
Return a dict of the outputs. Raise NotImplementedError for a case that your code is not meant for.
The manual's page golden-stages.md defines every stage.
"""
'''

_OCTAVE_HEAD = """\
% An adapter for Octave. Fill in the stages that your code has, then run
%   refweyl golden export --format mat -o .
%   octave THIS_FILE.m
%   refweyl check results.json
% Lists are columns. For a case that your code is not meant for, call error('refweyl:unsupported', 'why').
% The manual's page golden-stages.md defines every stage. For Matlab, move the functions to the end.
1;

function out = answer(stage, in)
  out = struct();  % A stage that sets no output is skipped.
  switch stage
"""

_OCTAVE_TAIL = r"""  end
end

function text = numbers(values)
  text = sprintf('"%.17g",', values.');  % Row by row. jsonencode would lose digits.
  text = ['[' text(1:end-1) ']'];
end

function text = outputs(out)
  parts = {};
  for name = fieldnames(out).'
    value = double(out.(name{1}));
    parts{end+1} = sprintf('"%s": {"shape": [%d, %d], "re": %s, "im": %s}', name{1}, ...
                           size(value, 1), size(value, 2), numbers(real(value)), numbers(imag(value)));
  end
  text = ['"outputs": {' strjoin(parts, ', ') '}'];
end

golden = load('golden.mat');
results = {};
for k = 1:numel(golden.cases)
  c = golden.cases{k};
  try
    out = answer(c.stage, c.inputs);
    if isempty(fieldnames(out)), continue; end
    body = outputs(out);
  catch failure
    key = 'error';
    if strcmp(failure.identifier, 'refweyl:unsupported'), key = 'unsupported'; end
    body = sprintf('"%s": "%s"', key, regexprep(failure.message, '[^ !#-Z^-~]', ' '));
  end
  results{end+1} = sprintf('{"id": "%s", "hash": "%s", %s}', c.id, c.hash, body);
end
file = fopen('results.json', 'w');
fprintf(file, '{"format": "refweyl-results", "version": 1, "results": [\n%s\n]}\n', ...
        strjoin(results, sprintf(',\n')));
fclose(file);
"""


def template(language: str = "python") -> str:
    """The text of an adapter in "python" or "octave", with an empty place for each stage.

    >>> "def bessel(z, orders):" in template("python")
    True
    """
    if language == "python":
        return _PYTHON_HEAD + "".join(map(_python, STAGES.values()))
    if language in ("octave", "matlab"):
        return _OCTAVE_HEAD + "".join(map(_octave, STAGES.values())) + _OCTAVE_TAIL
    raise BadInput(f"there are templates for python and octave, not for {language!r}")


def _python(stage: Stage) -> str:
    outputs = ", ".join(f'"{name}": ...' for name in stage.outputs)
    optional = f", and optionally {', '.join(stage.optional)}" if stage.optional else ""
    return (
        f"\n\ndef {stage.name}({', '.join(stage.inputs)}):\n"
        f'    """Return {stage.summary}."""\n'
        f"    raise NotImplementedError  # return {{{outputs}}}{optional}\n"
    )


def _octave(stage: Stage) -> str:
    def fields(owner: str, names: tuple[str, ...]) -> str:
        return ", ".join(f"{owner}.{name}" for name in names)

    optional = f", and optionally {fields('out', stage.optional)}" if stage.optional else ""
    return (
        f"    case '{stage.name}'  % {stage.summary}\n"
        f"      % From {fields('in', stage.inputs)}, set {fields('out', stage.outputs)}{optional}.\n"
    )
