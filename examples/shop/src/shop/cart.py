"""A customer's cart."""

from dataclasses import dataclass, field

MOST_OF_ONE_ITEM = 99


@dataclass(frozen=True)
class Product:
    code: str
    price: int
    grams: int
    category: str = "goods"


@dataclass
class Cart:
    quantities: dict[Product, int] = field(default_factory=dict)

    def add(self, product: Product, quantity: int = 1) -> None:
        if quantity <= 0:
            raise ValueError("the quantity must be positive")
        wanted = self.quantities.get(product, 0) + quantity
        if wanted > MOST_OF_ONE_ITEM:
            raise ValueError(f"at most {MOST_OF_ONE_ITEM} of one item")
        self.quantities[product] = wanted

    def remove(self, product: Product, quantity: int = 1) -> None:
        if product not in self.quantities:
            return
        if quantity >= self.quantities[product]:
            del self.quantities[product]
        else:
            self.quantities[product] -= quantity

    def merge(self, other: "Cart") -> None:
        """Take in the cart that a customer filled before signing in."""
        for product, quantity in other.quantities.items():
            room = MOST_OF_ONE_ITEM - self.quantities.get(product, 0)
            if room > 0:
                self.add(product, min(quantity, room))

    def subtotal(self) -> int:
        return sum(product.price * quantity for product, quantity in self.quantities.items())

    def grams(self) -> int:
        total = 0
        for product, quantity in self.quantities.items():
            if product.category != "download":
                total += product.grams * quantity
        return total
