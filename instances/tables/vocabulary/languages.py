"""The words of headings in other languages, in English and without accents."""

# German, French, Spanish, Portuguese, Italian, Dutch, Czech and Polish.
_GLOSSARY = {
    "": "de du d del di da der des la le van",
    "order": "auftrag bestellung commande pedido ordine bestelling objednavka objednavky zakazka "
    "zamowienie zamowienia zlecenie",
    "orders": "auftrage auftraege bestellungen lieferungen commandes livraisons pedidos entregas "
    "ordini consegne bestellingen zakazky zlecenia",
    "vehicles": "fahrzeuge fuhrpark vehicules flotte vehiculos flota veiculos frota veicoli "
    "voertuigen vozidla pojazdy",
    "warehouses": "lager entrepots almacenes armazens magazzini magazijnen sklady magazyny",
    "order number": "auftragsnummer auftragsnr bestellnummer bestellnr ordernummer",
    "number": "nummer numero cislo numer",
    "customer": "kunde cliente klant zakaznik klient",
    "address": "adresse anschrift direccion endereco indirizzo adres adresa",
    "delivery": "lieferung livraison entrega consegna levering doruceni dodani dostawy",
    "date": "datum fecha data",
    "delivery date": "lieferdatum liefertag leverdatum bezorgdatum",
    "order date": "bestelldatum besteldatum",
    "order time": "bestellzeit",
    "time": "zeit uhrzeit heure temps hora tiempo tempo ora tijd cas doba czas godzina",
    "window": "zeitfenster lieferfenster lieferzeitfenster creneau plage fenetre ventana franja "
    "janela fascia finestra tijdvenster tijdvak okno",
    "time window": "horaire horaria horario oraria orario",
    "from": "von ab desde dalle vanaf od",
    "until": "bis hasta ate alle tot do",
    "start": "beginn anfang debut inicio inizio zacatek poczatek",
    "end": "ende fin fim fine einde eind konec koniec",
    "start time": "startzeit starttijd begintijd",
    "end time": "endzeit eindtijd",
    "earliest": "fruhestens fruehestens nejdrive",
    "latest": "spatestens spaetestens nejpozdeji",
    "deadline": "limite scadenza",
    "service": "servicio servico servizio obsluhy obsluha obslugi vykladky",
    "service time": "servicezeit standzeit entladezeit stoppzeit servicetijd lostijd",
    "duration": "dauer duree duracion duracao durata duur",
    "weight": "poids peso hmotnost vaha waga masa",
    "volume": "objem objetosc",
    "quantity": "anzahl quantite cantidad quantidade quantita aantal mnozstvi pocet ilosc",
    "demand": "bedarf demande demanda domanda",
    "capacity": "kapazitaet capacite capacidad capacidade capacita capaciteit kapacita pojemnosc",
    "payload": "nutzlast zuladung laadvermogen nosnost ladownosc",
    "vehicle": "fahrzeug vehicule vehiculo veiculo veicolo voertuig vozidlo pojazd",
    "driver": "fahrer chauffeur conductor motorista autista ridic kierowca",
    "shift": "schicht turno smena smeny zmiana zmiany",
    "shift start": "schichtbeginn arbeitsbeginn",
    "shift end": "schichtende arbeitsende",
    "break": "pause pausa pauze prestavka przerwa",
    "notes": "bemerkung bemerkungen hinweis notiz remarque remarques commentaire notas "
    "observaciones observacoes opmerking opmerkingen poznamka poznamky uwagi",
}
_ENGLISH = {word: english for english, words in _GLOSSARY.items() for word in words.split()}


def in_english(words: list[str]) -> list[str]:
    """Each word once, as `plage horaire` says "window" twice."""
    english = " ".join(_ENGLISH.get(word, word) for word in words).split()
    return list(dict.fromkeys(reversed(english)))[::-1]
