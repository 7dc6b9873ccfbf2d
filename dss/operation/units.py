"""Money and distances as the planner reads them. Inside, and in exported files, they are km."""

KM_PER_MILE = 1.609344

_SIGN_BEFORE = {"USD": "$", "GBP": "£", "INR": "₹", "JPY": "¥", "BRL": "R$"}
_SIGN_AFTER = {"EUR": "€"}
_ROUGHLY_A_EURO = {
    10: "CNY CZK DKK HKD MAD MXN NOK SEK ZAR",
    50: "EGP INR PHP THB TRY TWD UYU",
    200: "BDT HUF ISK JPY KES LKR PKR",
    1000: "ARS CLP KRW NGN",
    5000: "COP PYG",
    20_000: "IDR VND",
}
_MAGNITUDES = {code: size for size, codes in _ROUGHLY_A_EURO.items() for code in codes.split()}

USUAL_CURRENCIES = sorted({*_SIGN_BEFORE, *_SIGN_AFTER, *_MAGNITUDES, "AUD", "CAD", "CHF", "PLN"})


def magnitude_of(currency: str) -> float:
    """How large its amounts are beside those in euros. It sizes sliders and converts nothing."""
    return _MAGNITUDES.get(currency.upper(), 1)


def sign_of(currency: str) -> str:
    return (_SIGN_BEFORE | _SIGN_AFTER).get(currency.upper(), currency)


def amount(value: float) -> str:
    """With cents only where they matter."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:,.2f}"


def money(value: float, currency: str) -> str:
    if currency.upper() in _SIGN_BEFORE:
        return f"{'-' if value < 0 else ''}{sign_of(currency)}{amount(abs(value))}"
    return f"{amount(value)} {sign_of(currency)}".strip()


def in_miles(unit: str) -> tuple[str, float]:
    """A setting's unit in miles, and the factor that turns its value into that."""
    if unit == "km/h":
        return "mph", 1 / KM_PER_MILE
    if unit == "km":
        return "miles", 1 / KM_PER_MILE
    if "per km" in unit and "km²" not in unit:
        return unit.replace("per km", "per mile"), KM_PER_MILE
    return unit, 1.0
