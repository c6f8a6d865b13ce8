"""What delivery costs."""

from shop.cart import Cart

FREE_FROM = 5000
NEIGHBOURS = {"AT", "BE", "FR", "NL"}


def shipping(cart: Cart, country: str, express: bool = False) -> int:
    grams = cart.grams()
    if grams == 0:
        return 0
    country = country.strip().upper()
    if country == "DE":
        cost = 0 if cart.subtotal() >= FREE_FROM else 490
    elif country in NEIGHBOURS:
        cost = 990
    else:
        cost = 1990
    if grams > 5000:
        cost += (grams - 5000) // 1000 * 150
    if express:
        if grams > 20000:
            raise ValueError("too heavy for express delivery")
        cost += 1000
    return cost
