"""What people call a material's properties, in the headings of a table or the keys of a mapping."""

from collections.abc import Iterable

from sweep.inputs.tables.headers import Meaning, Vocabulary

MOST_MATERIALS = 20_000
# The grades of roughness that drawings call for, in µm.
_GRADES = {0.012, 0.025, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 6.3, 12.5, 25, 50}
ROUGHNESS = ("Ra", "R_a", "Rₐ")

# A bare K or n is the monotonic curve's, so neither is here. Without its prime, σf or εf is the
# true fracture value in a table that also has the primed one.
VOCABULARY = Vocabulary(
    "material properties",
    {
        "name": Meaning(
            "text", "material name; material, alloy, werkstoff; designation, grade; id"
        ),
        "E": Meaning(
            "stress",
            "modulus, elastic modulus, young's modulus, youngs modulus, modulus of elasticity, "
            "e modulus, emod, young",
        ),
        "Su": Meaning(
            "stress",
            "uts, rm, ts, sut, sigma u, sigma b, sigma uts, ftu, tensile strength, "
            "ultimate strength, ultimate tensile strength, ultimate",
        ),
        "Sy": Meaning(
            "stress",
            "ys, re, reh, rp0.2, rp, sigma y, sigma o, fty, proof, proof stress, yield, "
            "yield strength, yield stress",
        ),
        "H_prime": Meaning("stress", "k', kp, hp, k cyclic, cyclic k, cyclic strength coefficient"),
        "n_prime": Meaning(
            "number",
            "np, n cyclic, cyclic n, cyclic strain hardening exponent, cyclic hardening exponent",
        ),
        "sigma_f": Meaning(
            "stress", "sigma'f, s'f, sig'f, sfp, fatigue strength coefficient; sigma f, sf, sigf"
        ),
        "b": Meaning("number", "fatigue strength exponent, basquin exponent"),
        "eps_f": Meaning("fraction", "eps'f, e'f, efp, fatigue ductility coefficient; eps f, ef"),
        "c": Meaning("number", "fatigue ductility exponent"),
        "RA": Meaning("fraction", "z, reduction of area, reduction in area, area reduction"),
        "HB": Meaning("number", "hbw, bhn, brinell, brinell hardness, hardness hb"),
        "n_necking": Meaning("number", "nf"),
        "sigma_fracture": Meaning("stress", "true fracture strength, fracture strength, sigma fb"),
        "gamma": Meaning("number", "walker exponent, walker gamma"),
        "psi": Meaning("number", ""),
        "M": Meaning("number", "", cased=True),  # A small m is an S-N curve's slope.
        "peterson_length": Meaning("length", ""),
        "neuber_length": Meaning("length", ""),
        "kink": Meaning("text", ""),
        "family": Meaning("text", "; group, class, type"),
        "source": Meaning("text", "reference, ref"),
    },
    MOST_MATERIALS,
    keeps_unused=True,
    is_wordy=True,
)


# These are read only where they are in use, or asked for.
DORMANT = {
    "life_sd": Meaning("number", ""),
    "poisson": Meaning("number", "poisson's ratio, poissons ratio, poisson ratio, nu, ν"),
    "findley_k": Meaning("number", ""),
}


def are_roughness_grades(values: Iterable[float]) -> bool:
    return _GRADES.issuperset(values)
