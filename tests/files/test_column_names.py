"""The columns of S as simulators and VNAs name them. All numbers are made up."""

import numpy as np
import pytest

from gyrofem.errors import InputError

# S11 = 0.1j and S21 = -0.5 at 9 and 10 GHz, as two pairs of numbers
PAIRS = {"db": ("-20", "90", "-6.020599913", "180"), "ma": ("0.1", "90", "0.5", "180"), "ri": ("0", "0.1", "-0.5", "0")}
PAIRS["rad"] = ("0.1", "1.570796327", "0.5", "3.141592654")
FORWARD = np.array([[[0.1j, np.nan], [-0.5, np.nan]]] * 2)


def table(frequency, pattern, form, delimiter=",", entries=(("1", "1"), ("2", "1"))):
    header = delimiter.join([frequency, *(part.format(*entry) for entry in entries for part in pattern)])
    return header + "\n" + "".join(delimiter.join([f, *PAIRS[form]]) + "\n" for f in ("9", "10"))


HFSS = ('"dB(S({0},{1})) []"', '"ang_deg(S({0},{1})) [deg]"')
PLAIN = {
    "HFSS": table('"Freq [GHz]"', HFSS, "db"),
    "HFSS without quotes": table("Freq [GHz]", [part.strip('"') for part in HFSS], "db"),
    "HFSS, named": table('"Freq [GHz]"', HFSS, "db", entries=[("P1", "P1"), ("P2", "P1")]),
    "HFSS, modes": table('"Freq [GHz]"', HFSS, "db", entries=[("1:1", "1:1"), ("2:1", "1:1")]),
    "HFSS, both": table('"Freq [GHz]"', HFSS, "db", entries=[("WavePort1:1",) * 2, ("WavePort2:1", "WavePort1:1")]),
    "HFSS, terminals": table(
        "Freq [GHz]", ('"re(St(Port{0}_T1,Port{1}_T1)) []"', '"im(St(Port{0}_T1,Port{1}_T1)) []"'), "ri"
    ),
    "HFSS, a variation": table("Freq [GHz]", [part[:-1] + " - rad='1mm' im='-2'\"" for part in HFSS], "db"),
    "HFSS, radians": table("Freq [GHz]", ('"mag(S({0},{1})) []"', '"ang_deg(S({0},{1})) [rad]"'), "rad"),
    "CST": table('#"Frequency / GHz"', ('"S{0},{1} [Re]"', '"S{0},{1} [Im]"'), "ri", "\t"),
    "CST, modes": table(
        '#"Frequency / GHz"',
        ('"S{0}(1),{1}(1) (7) [Magnitude in dB]"', '"S{0}(1),{1}(1) (7) [Phase in Degrees]"'),
        "db",
        "\t",
    ),
    "CST, aligned": table("Frequency / GHz", ("S{0},{1}/abs,dB", "S{0},{1}/arg,degrees"), "db", "      "),
    "CST, one space": table("Frequency / GHz", ("S{0},{1}/abs,linear", "S{0},{1}/arg,degrees"), "ma", " "),
    "CST without quotes": table("Frequency / GHz", ("S{0},{1} [Re]", "S{0},{1} [Im]"), "ri"),
    "ADS": table("freq, GHz", ("dB(S({0},{1}))", "phase(S({0},{1}))"), "db", "\t"),
    "ADS, a dataset": table("freq (GHz)", ("real(SP1.SP.S[{0},{1}])", "imag(SP1.SP.S[{0},{1}])"), "ri", "\t"),
    "Palace": table("   f (GHz)", ("   |S[{0}][{1}]| (dB)", "   arg(S[{0}][{1}]) (deg.)"), "db"),
    "a date above": "12 05 2024\n" + table("freq (GHz)", ("reS{0}{1}", "imS{0}{1}"), "ri"),
    "bars": table("f/GHz", ("|S{0}{1}|", "∠S{0}{1} (°)"), "ma"),
    "bars and brackets": table("f [GHz]", ('"|S({0},{1})|"', '"arg S({0},{1}) [rad]"'), "rad"),
    "LaTeX": table("f (GHz)", ("Re S_{{{0}{1}}}", "Im S_{{{0}{1}}}"), "ri"),
    "subscripts": table("f (GHz)", ("20log|S{0}{1}|", "S{0}{1} angle (deg)"), "db", entries=["₁₁", "₂₁"]),
    "run together": table("freq_GHz", ("reS{0}{1}", "imS{0}{1}"), "ri"),
    "second traces": table("freq[GHz]", ("re:Trc1_S{0}{1}_2", "im:Trc1_S{0}{1}_2"), "ri", ";"),
    "a bare phase": table("Frequency (GHz)", ("S{0}{1} Log Mag (dB)", "Phase (deg)"), "db"),
    "a unit of U": table("Frequency (GHz)", ("S{0}{1} Mag (U)", "S{0}{1} (°)"), "ma"),
    "parts in a row": table("Freq", ("S{0}{1}", "S{0}{1}"), "ri").replace("\n", "\nGHz,re,im,re,im\n", 1),
    "in a comment": "# Columns: "
    + table("f(GHz)", ("s{0}{1}_re", "s{0}{1}_im"), "ri", " ").replace("\n", "\n# saved on 12 May 2024\n", 1),
    "commas in a comment": "% f(GHz),s11_re,s11_im,s21_re,s21_im\n9 0 0.1 -0.5 0\n10 0 0.1 -0.5 0\n",
    "complex cells": '"Freq [GHz]","S(1,1) []","S(2,1) []"\n9,0 + 0.1i,-0.5 - 0i\n10,(0+0.1j),-5e-1 + j0\n',
    "a frequency each": "Freq (GHz),S11 re,S11 im,Freq (GHz),S21 re,S21 im\n9,0,.1,9,-.5,0\n10,0,.1,10,-.5,0\n",
    "derived columns": "f (GHz),S11 re,S11 im,S11 Real (Ohm),S11 VSWR,S21 re,S21 im,S21 Delay (s),Pass 12\n"
    "9,0,.1,49,1.2,-.5,0,1e-9,1\n10,0,.1,49,1.2,-.5,0,1e-9,1\n",
    "CST, stacked": "".join(
        f'#Parameters = {{r=1; h=2}}\n#"Frequency / GHz"\t"{name} [Re]"\t"{name} [Im]"\n#---\n9\t{pair}\n10\t{pair}\n\n'
        for name, pair in (("S1,1", "0\t0.1"), ("S2,1", "-0.5\t0"))
    ),
    "ADS, stacked": "".join(
        f"freq\t{name}\n9.000 GHz\t{value}\n10000 MHz\t{value}\n\n"
        for name, value in zip(
            ("mag(S(1,1))", "phase(S(1,1))", "mag(S(2,1))", "phase(S(2,1))"), PAIRS["ma"], strict=True
        )
    ),
}


@pytest.mark.parametrize("text", PLAIN.values(), ids=PLAIN)
def test_every_spelling_gives_the_same_network_without_a_doubt(read, text):
    measurement, messages = read(text)
    np.testing.assert_allclose(measurement.frequencies, [9e9, 10e9])
    np.testing.assert_allclose(measurement.s, FORWARD, atol=1e-8)
    assert not messages


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (table("f (GHz)", HFSS, "db", entries=[("In", "In"), ("Out", "In")]), "1 = in, 2 = out"),
        (table("f (GHz)", HFSS, "db", entries=[("trace_T1",) * 2, ("trace_T2", "trace_T1")]), "2 = trace_t2"),
        (
            table(
                "f (GHz)", ("SZ{0}(1),Z{1}(1) re", "SZ{0}(1),Z{1}(1) im"), "ri", "\t", [("max",) * 2, ("min", "max")]
            ),
            "1 = zmax",
        ),
        (table("f (GHz)", ("S{0},{1} [Magnitude]", "S{0},{1} [deg]"), "db", "\t"), "is read in dB"),
        (table("f (GHz)", ("S{0}{1} dB", "S{0}{1} phase"), "db"), "read in degrees"),
        ("freq\tS(1,1)\tS(2,1)\n9 GHz\t0.1 / 90\t0.5 / 180\n10 GHz\t0.1 / 90\t0.5 / -180\n", "magnitudes and degrees"),
        (
            "f (GHz),S11 Return Loss (dB),Phase (deg),S21 Loss,Phase (deg)\n9,20,90,6.0206,180\n10,20,90,6.0206,180\n",
            "written positive",
        ),
        (
            "Frequency(GHz),Return Loss(dB),Phase(deg),Transmission Loss(dB),Phase(deg)\n"
            "9,-20,90,-6.0206,180\n10,-20,90,-6.0206,180\n",
            "read as S21",
        ),
    ],
)
def test_a_guess_is_stated(read, text, warning):
    measurement, messages = read(text)
    np.testing.assert_allclose(measurement.s, FORWARD, atol=1e-6)
    assert warning in messages


@pytest.mark.parametrize(
    "header",
    [
        '"Freq [GHz]","dB(S(P1,P1)) []","dB(S(P2,P1)) []"\n',
        "! FILETYPE CSV\n! VERSION 1.0,1\n! DATA Freq,S11,S21\n! FREQ UNIT GHz\n! DATA UNIT dB\nBEGIN\n",
        '"! DATA Freq","S11","S21"\n"! FREQ UNIT GHz",,\n"! DATA UNIT dB",,\n',
    ],
)
def test_magnitudes_in_decibels(read, header):
    measurement, _ = read(header + "9,-20,-0.3\n10,-22,-0.2\nEND\n")
    assert measurement.frequencies[0] == 9e9 and not measurement.has_phase
    np.testing.assert_allclose(20 * np.log10(abs(measurement.s[0, :, 0])), [-20, -0.3])


def test_the_numbers_of_named_ports_count_and_not_their_order(read):
    measurement, _ = read('f (GHz),"mag(S(Port3,Port2))","mag(S(Port10,Port1))"\n9,0.5,0.25\n')
    assert (measurement.s[0, 2, 1], measurement.s[0, 9, 0], measurement.present.sum()) == (0.5, 0.25, 2)
    assert read(measurement.csv())[0].s[0, 9, 0] == 0.25


def test_a_higher_mode_does_not_pass_for_the_first(read):
    measurement, messages = read('f (GHz),"mag(S(2:2,1:1))","mag(S(2:1,1:1))"\n9,0.01,0.9\n')
    assert measurement.s[0, 1, 0] == 0.9 and measurement.ports == 2
    assert "higher modes" in messages


@pytest.mark.parametrize(
    "name", ["|S21|^2", "|S21|²", "-dB(S21)", "1-mag(S21)", "dB10(S21)", "dB(S21)-dB(S12)", "|S21| (%)"]
)
def test_a_formula_does_not_pass_for_its_entry(read, name):
    measurement, messages = read(f"f (GHz),|S11|,{name}\n9,0.1,0.25\n")
    assert measurement.ports == 1 and "passed over" in messages


def test_a_loss_that_is_not_called_one_is_pointed_out(read):
    assert "a gain of 20 dB" in read("f (GHz),S11 (dB)\n9,20\n")[1]


def test_a_standing_wave_ratio_gives_a_magnitude(read):
    assert read("f (GHz),VSWR(S11)\n9,3\n")[0].s[0, 0, 0] == 0.5


def test_a_stated_impedance_is_heeded(read):
    assert read("! Z0 = 75 ohm\nf (GHz),|S11|\n9,0.1\n")[0].z0[0, 0] == 75


@pytest.mark.parametrize("blank", ["NaN", "nan", "", "-", "n/a", "#N/A", "Inf", "-1"])
@pytest.mark.parametrize("missing", [1, 3])
def test_a_missing_uncertainty_costs_no_point(read, blank, missing):
    rows = [
        f"{f}e9\t0.2\t{'{0}' if f <= missing else 0.002}\t-90\t{'{0}' if f <= missing else 0.5}\n" for f in (1, 2, 3)
    ]
    header = "%Frequency (Hz)\tS1,1 Mag \tS1,1 u(Mag) \tS1,1 Phase (°)\tS1,1 u(Phase) (°)\n"
    measurement, _ = read(header + "".join(rows).format(blank), "metas.txt")
    np.testing.assert_allclose(measurement.s.ravel(), [-0.2j] * 3, atol=1e-15)
    if missing == 3:
        assert measurement.uncertainty is None
    else:
        np.testing.assert_allclose(measurement.uncertainty.ravel(), [np.nan, *[0.002 + 0.2j * np.radians(0.5)] * 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f (GHz),|S11|\n1,NaN\n2,0.1\n", "line 2, column .*'NaN' is not a number"),
        ("f (GHz),|S11|,|S21|\n1,0.1,0.5\n2,0.1,\n3,0.1,0.5\n", "line 3, .*the cell is empty"),
        ("freq (GHz)\t|S11|\n1\t0.1\n2\t0.1\nfreq (GHz)\t|S21|\n1\t0.1\n3\t0.1\n", "different frequencies"),
        ("freq (GHz)\t|S11|\n1\t0.1\n2\t0.1\nfreq (GHz)\t|S21|\n1\t0.1\n2\tx\n", "line 6"),
        ("f (GHz)\tdB(S(1,1)) [] - r='1mm'\tdB(S(1,1)) [] - r='2mm'\n1\t-3\t-4\n", "a second column"),
        ("f (GHz),|S00|,|S10|\n1,0.1,0.5\n", "count from 1"),
        ("! DATA Freq,S11,S21\n! DATA UNIT dB,deg\n1e9,-3,-9\n", "which part"),
        ("! DATA Freq,S11\n! FREQ UNIT Hz\n1,0.1\n", "which part"),
    ],
)
def test_what_is_ambiguous_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
